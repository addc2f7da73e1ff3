// Makes the calls in a JSON file, one after another, and prints how each ended. Then it waits.
import { readFileSync, writeSync } from 'node:fs'
import { openStore } from '../../../dist/lib/index.js'

const [folder, script] = process.argv.slice(2)
const { options, calls } = JSON.parse(readFileSync(script, 'utf8'))
const say = (line) => writeSync(1, `${line}\n`)

say('opening')
const store = await openStore(folder, options).catch((error) => {
  say(`failed ${error.code}`)
  process.exit(1)
})
say('open')
for (const [method, ...args] of calls) {
  if (method === 'load') args.push({ onProgress: ({ phase }) => say(phase) })
  await store[method](...args).then(
    () => say('done'),
    (error) => say(`failed ${error.code}`),
  )
}
say('idle')
process.stdin.resume()
