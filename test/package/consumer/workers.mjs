import { once } from 'node:events'
import { isMainThread, parentPort, threadId, Worker } from 'node:worker_threads'
import * as library from 'level-idset'
import job from './job.cjs'

const own = job(library, `thread-${threadId}.db`)
if (isMainThread) {
  const others = [1, 2].map(() => once(new Worker(new URL(import.meta.url)), 'message'))
  console.log((await Promise.all([own, ...others])).join(' '))
} else {
  parentPort.postMessage(await own)
}
