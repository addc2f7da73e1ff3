import type { BigIdSet, CodecName } from '../../../lib/index.js'
import { CODECS } from '../../../lib/internal.js'
import type { FieldSummary } from './fields.js'
import type { Histogram } from './histogram.js'
import { blocksOf, type SetReport } from './report.js'
import type { CodecShare, Summary, TagSummary } from './summary.js'
import { rivalsOf } from './text.js'

/** As JSON has it: a string above 2^53−1. */
export type PageId = number | string

/** Tuples keep the page small. A codec is its index in `codecNames`. */
export type PageBlock = [
  first: PageId,
  last: PageId,
  count: number,
  codec: number,
  bytes: number,
  partitions: number,
  ...rivalCodecsAndBytes: number[],
]

export type PageTag = [
  tag: string,
  count: number,
  bytes: number,
  roaringBytes: number,
  min: PageId,
  max: PageId,
  /** How many IDs each step of the range from min to max has: pairs of a step and its count. */
  steps: number[],
  blocks: PageBlock[],
  problems: readonly string[],
]

export interface PageField extends Pick<FieldSummary, 'field' | 'kind'> {
  readonly cells: readonly string[]
  readonly isDamaged: boolean
  /** Only a number field has one. */
  readonly histogram: Histogram | undefined
}

/** What the page shows of a store, beside its tags. */
export interface PageStore {
  readonly figures: readonly [name: string, value: string][]
  readonly parts: readonly [label: string, bytes: number][]
  readonly fields: readonly PageField[]
}

export interface PageData {
  /** Absent on the page of one tag or blob. */
  readonly store?: PageStore
  readonly totals: Summary['totals']
  readonly codecs: readonly CodecShare[]
  readonly codecNames: readonly CodecName[]
  /** A range is cut into this many steps, or one per ID if that is fewer. */
  readonly mostSteps: number
  readonly tags: readonly PageTag[]
}

const MOST_STEPS = 256
const RIVALS_SHOWN = 4
const codecNames = CODECS.map(({ name }) => name)

export const pageSettings = { codecNames, mostSteps: MOST_STEPS }

const pageId = (id: number | bigint) => (id <= Number.MAX_SAFE_INTEGER ? Number(id) : String(id))

export function pageTag({ ids, segments }: SetReport, summary: TagSummary): PageTag {
  const blocks = segments.flatMap(blocksOf).map((block): PageBlock => {
    const rivals = rivalsOf(block).slice(0, RIVALS_SHOWN)
    return [
      pageId(block.first),
      pageId(block.last),
      block.count,
      codecNames.indexOf(block.codec),
      block.bytes,
      block.partitions?.length ?? 0,
      ...rivals.flatMap(([codec, bytes]) => [codecNames.indexOf(codec), bytes]),
    ]
  })
  const min = pageId(ids?.min ?? segments[0]?.first ?? 0)
  const max = pageId(ids?.max ?? segments.at(-1)?.last ?? 0)
  const { tag, count, bytes, roaringBytes = 0, problems } = summary
  return [tag, count, bytes, roaringBytes, min, max, ids ? countSteps(ids) : [], blocks, problems]
}

/** Visits only the steps that have IDs, so a small set costs little and a huge one no more. */
function countSteps(ids: BigIdSet): number[] {
  const { min = 0n, max = 0n, size } = ids
  const span = max - min + 1n
  const steps = span < MOST_STEPS ? span : BigInt(MOST_STEPS)
  const pairs: number[] = []
  for (let passed = 0; passed < size; ) {
    const step = (((ids.at(passed) ?? max) - min) * steps) / span
    const rank = ids.rank(min + ((step + 1n) * span - 1n) / steps)
    pairs.push(Number(step), rank - passed)
    passed = rank
  }
  return pairs
}
