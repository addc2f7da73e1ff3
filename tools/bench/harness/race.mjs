import { crc32 } from 'node:zlib'

/**
 * One way for one side to do the work. A side may enter several; its fastest counts.
 * @typedef {object} Entrant
 * @property {string} side
 * @property {(left: unknown, right: unknown) => unknown} operation
 * @property {unknown[]} left First argument of each call.
 * @property {unknown[]} [right] Second argument of each call.
 * @property {'keep' | 'dispose' | 'wait'} [loop] What to do with each answer; see loop.mjs.
 * @property {(answer: unknown) => unknown} [read] Turns an answer into a primitive or typed array.
 * @property {boolean} [minor] No target rests on this side, so it gets fewer rounds.
 */

/** A minor side sits out the remaining rounds once it has been timed for this many slices. */
const MINOR_SLICES = 3
const AUDITIONS = 2
const WARM_UP_MS = 60

let copies = 0

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = sorted.length >> 1
  return sorted.length % 2 ? sorted[middle] : (sorted[middle - 1] + sorted[middle]) / 2
}

/**
 * Checks that the entrants agree on every answer, then times them in turns.
 * @param {Entrant[]} entrants The first is not of a minor side.
 * @returns {Promise<Record<string, number>>} Each side's nanoseconds per call.
 */
export async function race(entrants, { rounds, sliceMs }) {
  await checkAgreement(entrants)
  globalThis.gc?.()
  const runners = []
  for (const side of new Set(entrants.map((entrant) => entrant.side))) {
    const idioms = entrants.filter((entrant) => entrant.side === side)
    runners.push(await fastest(await Promise.all(idioms.map(toRunner)), sliceMs))
  }
  for (let round = 0; round < rounds; round++) {
    for (const runner of round % 2 ? runners.toReversed() : runners) {
      if (runner.minor && runner.spentMs > MINOR_SLICES * sliceMs) continue
      const start = performance.now()
      runner.samples.push(await timeSlice(runner, sliceMs))
      runner.spentMs += performance.now() - start
    }
  }
  return summarise(runners)
}

async function toRunner({ side, minor, operation, left, right = left, loop = 'keep' }) {
  const copy = `./loop.mjs?copy=${copies++}`
  const run = (await import(copy))[loop]
  const pass = () => run(operation, left, right)
  return { side, minor, pass, calls: left.length, samples: [], spentMs: 0 }
}

/** Picks the fastest idiom and warms it up. Checking its answers has warmed a minor side. */
async function fastest(idioms, sliceMs) {
  const best = idioms.map(() => Infinity)
  for (let turn = 0; idioms.length > 1 && turn < AUDITIONS; turn++) {
    for (const [i, idiom] of idioms.entries()) {
      best[i] = Math.min(best[i], await timeSlice(idiom, sliceMs))
    }
  }
  const winner = idioms[best.indexOf(Math.min(...best))]
  if (!winner.minor) await timeSlice(winner, WARM_UP_MS)
  return winner
}

/**
 * A shared machine changes speed from one moment to the next, but much less within a round. So
 * each side's time is the first side's median, scaled by the median of their ratios in each round.
 */
function summarise(runners) {
  const base = runners[0].samples
  const timeOf = (samples) => median(base) * median(samples.map((time, i) => time / base[i]))
  return Object.fromEntries(runners.map(({ side, samples }) => [side, timeOf(samples)]))
}

/** The slice ends with a timed collection: a side pays for its own garbage, not its rival's. */
async function timeSlice({ pass, calls }, sliceMs) {
  const start = performance.now()
  let passes = 0
  do {
    const pending = pass()
    if (pending) await pending
    passes++
  } while (performance.now() - start < sliceMs)
  globalThis.gc?.({ type: 'minor' })
  return ((performance.now() - start) * 1e6) / (passes * calls)
}

async function checkAgreement(entrants) {
  let expected
  for (const entrant of entrants) {
    const answers = await answersOf(entrant)
    expected ??= answers
    const wrong = answers.findIndex((answer, i) => answer !== expected[i])
    if (wrong >= 0) {
      const sides = `${entrants[0].side} says ${expected[wrong]}, ${entrant.side} ${answers[wrong]}`
      throw new Error(`The sides disagree on operand ${wrong}: ${sides}`)
    }
  }
}

async function answersOf({ operation, left, right = left, loop, read = (answer) => answer }) {
  const answers = []
  for (let i = 0; i < left.length; i++) {
    const pending = operation(left[i], right[i])
    const answer = loop === 'wait' ? await pending : pending
    answers.push(fingerprint(read(answer)))
    if (loop === 'dispose') answer.dispose()
  }
  return answers
}

export function fingerprint(answer) {
  if (!ArrayBuffer.isView(answer)) return answer
  return `${answer.length} IDs with CRC ${answer.length && crc32(answer).toString(16)}`
}
