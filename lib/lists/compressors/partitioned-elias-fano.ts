// Ottaviano and Venturini: each partition is Elias-Fano within its own range, or a bitmap where
// that is shorter, or nothing where it is one run.
import { partition } from '../../codecs/partitioner.js'
import { Subset, subsetBits, writeSubset } from '../bits/subset.js'
import type { ListFormat } from '../format.js'
import { BLOCK_SIZE } from '../layouts/blocks.js'
import { PartitionedList, writePartitions } from '../layouts/partitions.js'

/** `fixedCost` is about what the first level spends on a partition; the epsilons are the paper's. */
export const PARTITIONING = { fixedCost: 40, epsilon1: 0.03, epsilon2: 0.3 }

/** What it costs to make a partition of `ids[from]` up to, but not including, `ids[to]`. */
export function partitionBits(ids: Uint32Array, from: number, to: number): number {
  const base = from === 0 ? 0 : ids[from - 1] + 1
  return PARTITIONING.fixedCost + subsetBits(to - from - 1, ids[to - 1] - base)
}

export function nearOptimalEnds(ids: Uint32Array): number[] {
  return partition(ids.length, (from, to) => partitionBits(ids, from, to), PARTITIONING)
}

function uniformEnds({ length }: Uint32Array): number[] {
  const count = Math.ceil(length / BLOCK_SIZE)
  return Array.from({ length: count }, (_, i) => Math.min(length, (i + 1) * BLOCK_SIZE))
}

function partitionedBy(endsOf: (ids: Uint32Array) => number[]): ListFormat {
  return {
    write(out, ids) {
      writePartitions(out, ids, endsOf(ids), (payload, part, base) => {
        writeSubset(payload, part.subarray(0, -1), base, part[part.length - 1] - base)
      })
    },
    open: (input, size) =>
      new PartitionedList(
        input,
        size,
        ({ words, at }, { count, base, last }) => new Subset(words, at, count - 1, last - base),
      ),
  }
}

export const pefUniform = partitionedBy(uniformEnds)
export const pefOptimal = partitionedBy(nearOptimalEnds)
