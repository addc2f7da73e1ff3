// Cuts a list into partitions of nearly the least total cost, after Ottaviano and Venturini,
// "Partitioned Elias-Fano Indexes". The best cuts are a shortest path in which each possible
// partition is an edge. From each start only a few edges are tried, one for each cost on a
// geometric scale, and their ends only ever move forward, so the search is linear.

export interface Tolerance {
  /** What any partition costs at least. */
  readonly fixedCost: number
  /** Partitions that cost over fixedCost / epsilon1 are not tried; 0 tries them all. */
  readonly epsilon1: number
  /** The step of the scale of costs. */
  readonly epsilon2: number
}

function costScale(whole: number, { fixedCost, epsilon1, epsilon2 }: Tolerance): number[] {
  const highest = Math.min(whole, fixedCost + (2 * fixedCost) / epsilon1)
  const scale = []
  for (let cost = fixedCost; cost < highest; cost *= 1 + epsilon2) scale.push(cost)
  scale.push(highest)
  return scale
}

/**
 * The index after each partition of `count` ≥ 1 items. `cost(from, to)` includes the fixed cost
 * and does not fall as a partition grows. The total is within (1 + epsilon1)(1 + epsilon2) of the
 * least.
 */
export function partition(
  count: number,
  cost: (from: number, to: number) => number,
  tolerance: Tolerance,
): number[] {
  const cheapest = new Array<number>(count + 1).fill(Infinity)
  const cutBefore = new Array<number>(count + 1).fill(0)
  cheapest[0] = 0
  cheapest[count] = cost(0, count)
  const scale = costScale(cheapest[count], tolerance)
  const ends = new Array<number>(scale.length).fill(0)

  for (let from = 0; from < count; from++) {
    const spent = cheapest[from]
    let to = from
    let price = 0
    for (let step = 0; step < scale.length && to < count; step++) {
      if (price > scale[step]) continue
      to = Math.max(to, ends[step] - 1)
      do {
        price = cost(from, ++to)
        if (spent + price < cheapest[to]) {
          cheapest[to] = spent + price
          cutBefore[to] = from
        }
      } while (price <= scale[step] && to < count)
      ends[step] = to
    }
  }

  const cuts = []
  for (let to = count; to > 0; to = cutBefore[to]) cuts.push(to)
  return cuts.reverse()
}
