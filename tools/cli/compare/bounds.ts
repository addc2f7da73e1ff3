import type { Ids, Stratum } from './sample.js'

/** In bits per ID. Clustered data can go below either. */
export interface Bounds {
  /** log2 C(U, n) for each list, where U is its largest ID plus one. */
  readonly combinatorial: number
  /** The zero-order entropy of the differences between neighbours, over all lists together. */
  readonly gapEntropy: number
}

function log2Choose(universe: number, count: number): number {
  let bits = 0
  for (let k = Math.min(count, universe - count), i = 0; i < k; i++) {
    bits += Math.log2((universe - i) / (k - i))
  }
  return bits
}

function gapBefore(list: Ids, index: number): number {
  if (index === 0) return Number(list[0]) + 1
  if (list instanceof Uint32Array) return list[index] - list[index - 1]
  return Number(list[index] - list[index - 1])
}

export function boundsOf(strata: readonly Stratum[]): Bounds {
  const gaps = new Map<number, number>()
  let ids = 0
  let choices = 0
  for (const { lists, weight } of strata) {
    for (const list of lists) {
      ids += weight * list.length
      choices += weight * log2Choose(Number(list[list.length - 1]) + 1, list.length)
      for (let i = 0; i < list.length; i++) {
        const gap = gapBefore(list, i)
        gaps.set(gap, (gaps.get(gap) ?? 0) + weight)
      }
    }
  }
  let entropy = 0
  for (const count of gaps.values()) entropy += count * Math.log2(ids / count)
  return { combinatorial: choices / ids, gapEntropy: Math.max(0, entropy / ids) }
}
