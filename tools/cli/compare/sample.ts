// Picks the lists to measure. Tags are grouped by size and each group is sampled by itself, so that
// neither a few huge tags nor a long tail of tiny ones can be missed.

export type Ids = Uint32Array | BigUint64Array

export interface Amount {
  readonly tags: number
  readonly ids: number
}

export interface Candidate {
  readonly size: number
  /** Its lowest `count` IDs, ascending. */
  read(count: number): Ids | Promise<Ids>
}

/** Lists from tags of a similar size. Each of their IDs stands for `weight` IDs of the input. */
export interface Stratum<List extends Ids = Ids> {
  readonly lists: readonly List[]
  readonly weight: number
}

export const USUAL_SAMPLE = 500_000

/** Tiny lists cost time by the list, not by the ID. */
const IDS_PER_LIST_ALLOWED = 1000
const FEWEST_LISTS_ALLOWED = 16

export const sum = <T>(items: readonly T[], of: (item: T) => number) =>
  items.reduce((total, item) => total + of(item), 0)

export const countIds = (lists: readonly Ids[]) => sum(lists, (list) => list.length)

/** About `budget` IDs, in whole lists unless a single one is longer than that. */
export async function drawSample(candidates: Candidate[], budget: number): Promise<Stratum[]> {
  const total = sum(candidates, ({ size }) => size)
  const mostLists = Math.max(FEWEST_LISTS_ALLOWED, Math.ceil(budget / IDS_PER_LIST_ALLOWED))
  const groups = new Map<number, Candidate[]>()
  for (const candidate of candidates.toSorted((a, b) => a.size - b.size)) {
    if (candidate.size === 0) continue
    const magnitude = Math.floor(Math.log2(candidate.size) / 2)
    const group = groups.get(magnitude) ?? []
    groups.set(magnitude, group)
    group.push(candidate)
  }

  const strata: Stratum[] = []
  for (const group of groups.values()) {
    const count = Math.min(group.length, mostLists, Math.ceil((group.length * budget) / total))
    const groupSize = sum(group, ({ size }) => size)
    const lists: Ids[] = []
    for (let i = 0; i < count; i++) {
      const candidate = group[Math.floor(((i + 0.5) * group.length) / count)]
      const list = await candidate.read(Math.min(candidate.size, budget))
      // A writer may have emptied the tag since it was listed.
      if (list.length > 0) lists.push(list)
    }
    if (lists.length > 0) strata.push({ lists, weight: groupSize / countIds(lists) })
  }
  return strata
}
