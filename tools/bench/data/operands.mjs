// Each function draws the arguments for one kind of case from `pool`, an array of sorted ID
// arrays. It returns a function that gives those arguments in terms of one side's own sets.
import { seeded, times } from './random.mjs'

const PAIRS = 500
const PROBES = 20_000

function groups(pool, count, sizeOf) {
  const random = seeded(1)
  // The modulus repeats sets only when a data set has fewer than a group needs.
  const drawn = times(count, (i) => random.distinct(sizeOf(i), Math.max(sizeOf(i), pool.length)))
  return (sets) => drawn.map((group) => group.map((index) => sets[index % pool.length]))
}

export function pairs(pool) {
  const pairsOf = groups(pool, PAIRS, () => 2)
  return (sets) => ({ left: pairsOf(sets).map(([a]) => a), right: pairsOf(sets).map(([, b]) => b) })
}

export function threeToFive(pool) {
  const groupsOf = groups(pool, PAIRS, (i) => 3 + (i % 3))
  return (sets) => ({ left: groupsOf(sets) })
}

export function fours(pool) {
  const groupsOf = groups(pool, PAIRS, () => 4)
  return (sets) => ({ left: groupsOf(sets).map(([a, b, c, d]) => ({ a, b, c, d })) })
}

export function hundreds(pool) {
  const groupsOf = groups(pool, 5, () => 100)
  return (sets) => ({ left: groupsOf(sets) })
}

function probes(pool, draw) {
  const random = seeded(2)
  const chosen = times(PROBES, () => random.below(pool.length))
  const right = chosen.map((index) => draw(pool[index], random))
  return (sets) => ({ left: chosen.map((index) => sets[index]), right })
}

/** Half are members; the rest fall anywhere between the set's ends. */
export const idProbes = (pool) =>
  probes(pool, (ids, random) =>
    random.below(2) ? ids[random.below(ids.length)] : ids[0] + random.below(ids.at(-1) - ids[0]),
  )

export const indexProbes = (pool) => probes(pool, (ids, random) => random.below(ids.length))

export const eachSet = () => (sets) => ({ left: sets })

export const eachArray = (pool) => () => ({ left: pool })
