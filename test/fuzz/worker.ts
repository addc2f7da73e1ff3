// The process that tools/fuzz/run.mjs starts for one target.
import { openSync, writeSync } from 'node:fs'
import { inspect } from 'node:util'
import { Session } from './session.js'
import { TARGETS } from './targets.js'

const { name, seed, minutes, only, verbose, progressFile } = JSON.parse(process.argv[2])
const progress = openSync(progressFile, 'w')
const session = new Session(TARGETS[name], seed)

function show(input: unknown) {
  Uint8Array.prototype[inspect.custom] = function () {
    return `hex:${Buffer.from(this).toString('hex')}`
  }
  console.log(inspect(input, { depth: 8, maxArrayLength: 1000 }))
}

if (only !== undefined) {
  writeSync(progress, String(only), 0)
  await session.run(only, show)
} else {
  for (const end = Date.now() + 60_000 * minutes; Date.now() < end; ) {
    writeSync(progress, String(session.cases), 0)
    await session.run(session.cases)
  }
}

const { cases, accepted, refusals } = session
const share = ((100 * accepted) / cases).toFixed(1)
const peak = Math.round(process.resourceUsage().maxRSS / 1024)
console.log(
  `${name}: ${cases} cases, ${share}% accepted, ${refusals.size} kinds of refusal, peak ${peak} MiB`,
)
for (const [kind, count] of verbose ? [...refusals].sort((a, b) => b[1] - a[1]) : []) {
  console.log(`${String(count).padStart(9)}  ${kind}`)
}
