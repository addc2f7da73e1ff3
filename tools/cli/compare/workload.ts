// The queries that every method answers, with answers worked out on the plain lists.
import { lowerBound } from '../../../lib/lists/search.js'
import { countIds, type Ids, type Stratum } from './sample.js'

const MOST_PROBES = 5000
const FEWEST_PROBES = 200
const MOST_PAIRS = 200
/** Pairs are added until their shorter lists hold this many IDs. */
const PAIR_IDS = 200_000

export interface Probe<List extends Ids> {
  /** An index into all the sample's lists, in order. */
  readonly list: number
  readonly index: number
  /** A value in the gap before the ID at `index`, or that ID. Either way, `id` is its successor. */
  readonly target: List[number]
  readonly id: List[number]
}

export interface Workload<List extends Ids> {
  readonly probes: readonly Probe<List>[]
  readonly pairs: readonly { shorter: number; longer: number; shared: number }[]
}

function countShared(a: Ids, b: Ids): number {
  let shared = 0
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    if (a[i] === b[j]) shared++
    if (a[i] <= b[j]) i++
    else j++
  }
  return shared
}

/** Lehmer's generator, so that every run asks the same questions. */
function fractions(): () => number {
  let state = 20_260_101
  return () => {
    state = (state * 48_271) % 0x7fffffff
    return state / 0x7fffffff
  }
}

/** A list is asked about in proportion to the IDs of the input that it stands for. */
export function planWorkload<List extends Ids>(strata: readonly Stratum<List>[]): Workload<List> {
  const lists = strata.flatMap((stratum) => stratum.lists)
  const reach: number[] = []
  for (const { lists, weight } of strata) {
    for (const { length } of lists) reach.push((reach.at(-1) ?? 0) + weight * length)
  }
  const random = fractions()
  const pick = () => lowerBound(reach, 0, reach.length, random() * reach[reach.length - 1])

  const length = Math.min(MOST_PROBES, Math.max(FEWEST_PROBES, countIds(lists)))
  const probes = Array.from({ length }, () => {
    const list = pick()
    const index = Math.floor(random() * lists[list].length)
    const id = lists[list][index]
    const gap = BigInt(id) - BigInt(index === 0 ? -1 : lists[list][index - 1])
    const target = BigInt(id) - BigInt(Math.floor(random() * Number(gap)))
    return { list, index, id, target: typeof id === 'bigint' ? target : Number(target) }
  })

  const pairs = []
  for (let ids = 0; ids < PAIR_IDS && pairs.length < MOST_PAIRS; ) {
    const one = pick()
    const drawn = pick()
    const other = drawn === one ? (one + lists.length - 1) % lists.length : drawn
    const [shorter, longer] = [one, other].sort((a, b) => lists[a].length - lists[b].length)
    pairs.push({ shorter, longer, shared: countShared(lists[shorter], lists[longer]) })
    // Opening the longer list costs a little for each of its IDs too.
    ids += lists[shorter].length + lists[longer].length / 64
  }
  return { probes, pairs }
}
