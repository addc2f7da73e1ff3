// Generators of ID sets that, between them, reach every codec and every working form.
import type { Random } from './random.js'

const WINDOW = 65536

function scatter(random: Random, count: number, from = 0, to = WINDOW) {
  return Array.from({ length: count }, () => from + random.below(to - from))
}

function bernoulli(random: Random, density: number, from: number, to: number) {
  const lows = []
  for (let low = from; low < to; low++) if (random.u32() < density * 2 ** 32) lows.push(low)
  return lows
}

function alternate(random: Random, meanRun: number, meanGap: number, from = 0, to = WINDOW) {
  const lows = []
  for (let low = from + random.below(meanGap); low < to; low += 1 + random.below(2 * meanGap)) {
    const end = Math.min(to, low + 1 + random.below(2 * meanRun))
    while (low < end) lows.push(low++)
  }
  return lows
}

function stretch(random: Random): [number, number] {
  if (random.chance(0.3)) return [0, WINDOW]
  const length = 1 + random.below(random.pick([100, 3000, 20_000]))
  const from = random.pick([0, WINDOW - length, random.below(WINDOW - length)])
  return [from, from + length]
}

/** Each gives the low parts of one window, in any order and with repeats. */
export const WINDOW_SHAPES = {
  ends: (random: Random) => [0, 1, 63, 64, 65534, 65535].filter(() => random.chance(0.5)),
  few: (random: Random) => scatter(random, 1 + random.below(8)),
  nearDense: (random: Random) => scatter(random, 29 + random.below(6)),
  thin: (random: Random) => scatter(random, 40 + random.below(400), ...stretch(random)),
  array: (random: Random) => scatter(random, 600 + random.below(2500)),
  longestArray: (random: Random) =>
    Array.from({ length: 4094 + random.below(5) }, (_, i) => 15 * i + random.below(14)),
  bitmap: (random: Random) => bernoulli(random, 0.1 + 0.6 * random.fraction(), ...stretch(random)),
  nearlyFull: (random: Random) => bernoulli(random, random.pick([0.95, 0.999]), ...stretch(random)),
  solid: (random: Random) => bernoulli(random, 1, ...stretch(random)),
  longRuns: (random: Random) => alternate(random, 300, random.pick([20, 2000])),
  shortRuns: (random: Random) => alternate(random, random.pick([3, 9]), random.pick([12, 50, 900])),
  regular: (random: Random) => {
    const [from, to] = stretch(random)
    const [step, slips] = [2 + random.below(300), random.pick([0, 0.02, 0.3])]
    const lows = []
    for (let low = from; low < to; low += random.chance(slips) ? 1 + random.below(500) : step) {
      lows.push(low)
    }
    return lows
  },
  clusters: (random: Random) =>
    scatter(random, 6, 0, WINDOW - 700).flatMap((from) =>
      bernoulli(random, random.pick([0.05, 0.2, 0.6, 1]), from, from + 700),
    ),
  bursts: (random: Random) =>
    scatter(random, 25, 0, WINDOW - 200).flatMap((from) => scatter(random, 4, from, from + 200)),
}

export function sortedNumbers(ids: Iterable<number>) {
  return [...Float64Array.from(ids).sort()].filter((id, i, all) => i === 0 || id !== all[i - 1])
}

export function sortedBigints(ids: Iterable<bigint>) {
  return [...BigUint64Array.from(ids).sort()].filter((id, i, all) => i === 0 || id !== all[i - 1])
}

/** Neighbouring windows at the places where integer types run out. */
const NEIGHBOURHOODS = [0, 0, 0, 2 ** 15 - 2, 2 ** 16 - 2, 2 ** 31 - 2, 2 ** 37 - 4]

/** Ascending IDs. Sets made with the same `place` overlap. */
export function randomIds(random: Random, place = random.u32()) {
  const firstWindow = NEIGHBOURHOODS[place % NEIGHBOURHOODS.length]
  const shapes = Object.values(WINDOW_SHAPES)
  const ids = []
  for (let window = firstWindow; window < firstWindow + 4; window++) {
    if (random.chance(0.45)) continue
    for (const low of random.pick(shapes)(random)) ids.push(window * WINDOW + low)
  }
  if (random.chance(0.6)) {
    // Scattered IDs on a grid, so that two sets share some.
    const grid = random.pick([1500, 9000, 400_000, 2 ** 40])
    const from = Math.min(firstWindow * WINDOW, 2 ** 53 - 1000 * grid)
    for (const step of scatter(random, random.below(700), 0, 1000)) ids.push(from + step * grid)
  }
  return sortedNumbers(ids)
}

/** Ascending IDs from the whole 64-bit range. */
export function randomBigIds(random: Random, place = random.u32()) {
  const lift = [0n, 2n ** 63n - 2n ** 17n, 2n ** 64n - 2n ** 53n][place % 3]
  const ids = randomIds(random, place).map((id) => BigInt(id) + lift)
  if (random.chance(0.4)) for (let i = random.below(600); i > 0; i--) ids.push(random.u64())
  if (random.chance(0.3)) ids.push(0n, 2n ** 64n - 1n)
  return sortedBigints(ids)
}
