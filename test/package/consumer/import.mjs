import * as library from 'level-idset'
import job from './job.cjs'

console.log(await job(library, 'import.db'))
