// Partitions of any length under a first level of three Elias-Fano sequences: the last ID, the
// count so far and the bits so far at the end of every partition but the final one.
import type { BitReader } from '../bits/reader.js'
import { SortedSequence } from '../bits/sorted-sequence.js'
import { BitWriter } from '../bits/writer.js'
import { damaged, type ListReader, NONE } from '../format.js'

export interface Partition {
  index: number
  /** How many IDs come before it. */
  first: number
  count: number
  /** The lowest that its first ID can be. */
  base: number
  last: number
}

/** Queries within one partition. Its last ID is in the first level, and is never asked of it. */
export interface PartitionReader {
  /** An ID less the partition's base, by its index in the partition. */
  access(index: number): number
  /** Takes and returns IDs less the partition's base; may leave the last ID as `NONE`. */
  successor(offset: number): number
  decode(base: number, out: Uint32Array, first: number): void
}

type WritePartition = (out: BitWriter, ids: Uint32Array, base: number, index: number) => void
type OpenPartition = (input: BitReader, partition: Partition) => PartitionReader

/** `ends` gives, for each partition, the index after its last ID. */
export function writePartitions(
  out: BitWriter,
  ids: Uint32Array,
  ends: readonly number[],
  write: WritePartition,
): void {
  const payload = new BitWriter()
  const offsets = ends.map((end, index) => {
    const from = index === 0 ? 0 : ends[index - 1]
    write(payload, ids.subarray(from, end), from === 0 ? 0 : ids[from - 1] + 1, index)
    return payload.length
  })
  out.gamma(ends.length)
  out.delta(ids[ids.length - 1] + 1)
  if (ends.length > 1) {
    for (const column of [ends.map((end) => ids[end - 1]), ends, offsets]) {
      SortedSequence.write(out, column.slice(0, -1))
    }
  }
  out.append(payload)
}

interface FirstLevel {
  lasts: SortedSequence
  ends: SortedSequence
  offsets: SortedSequence
}

/** Keeps the partition that it used last open. */
export class PartitionedList implements ListReader {
  private readonly input: BitReader
  private readonly size: number
  private readonly open: OpenPartition
  private readonly finalIndex: number
  private readonly last: number
  private readonly level: FirstLevel | undefined
  private readonly payload: number
  private held: { partition: Partition; reader: PartitionReader } | undefined

  constructor(input: BitReader, size: number, open: OpenPartition) {
    this.input = input
    this.size = size
    this.open = open
    this.finalIndex = input.gamma() - 1
    this.last = input.delta() - 1
    const column = () => new SortedSequence(input, this.finalIndex)
    if (this.finalIndex > 0) this.level = { lasts: column(), ends: column(), offsets: column() }
    this.payload = input.at
  }

  access(index: number): number {
    let { held } = this
    if (!held || index < held.partition.first || index >= endOf(held.partition)) {
      held = this.hold(this.level?.ends.lowerBound(index + 1) ?? 0)
    }
    const { first, count, base, last } = held.partition
    if (index < first || index >= first + count) damaged('its partitions are out of order')
    return index === first + count - 1 ? last : base + held.reader.access(index - first)
  }

  successor(id: number): number {
    if (id > this.last) return NONE
    let { held } = this
    if (!held || id < held.partition.base || id > held.partition.last) {
      held = this.hold(this.level?.lasts.lowerBound(id) ?? 0)
    }
    const { base, last } = held.partition
    if (id < base || id > last) damaged('its partitions are out of order')
    const found = held.reader.successor(id - base)
    return found === NONE ? last : base + found
  }

  decode(out: Uint32Array): void {
    let previous: Partition | undefined
    for (let index = 0; index <= this.finalIndex; index++) {
      const { partition, reader } = this.hold(index, previous)
      reader.decode(partition.base, out, partition.first)
      out[endOf(partition) - 1] = partition.last
      previous = partition
    }
  }

  private hold(index: number, previous?: Partition) {
    const { level, input } = this
    const before = index > 0 ? level : undefined
    const after = index < this.finalIndex ? level : undefined
    const first = previous ? endOf(previous) : (before?.ends.access(index - 1) ?? 0)
    const base = (previous?.last ?? before?.lasts.access(index - 1) ?? -1) + 1
    const end = after?.ends.access(index) ?? this.size
    const last = after?.lasts.access(index) ?? this.last
    if (end <= first || end > this.size || end - first > last - base + 1) {
      damaged('its partitions are out of order')
    }
    const partition = { index, first, count: end - first, base, last }
    input.at = this.payload + (before?.offsets.access(index - 1) ?? 0)
    input.need(0)
    this.held = { partition, reader: this.open(input, partition) }
    return this.held
  }
}

function endOf({ first, count }: Partition): number {
  return first + count
}
