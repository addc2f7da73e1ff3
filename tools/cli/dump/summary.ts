import type { CodecName } from '../../../lib/index.js'
import { showTag } from '../output/escape.js'
import { Largest, Problems } from './bounded.js'
import { allProblems, blocksOf, otherSizes, type SetReport } from './report.js'

const TAGS_SHOWN = 20

export interface TagSummary {
  readonly tag: string
  readonly count: number
  readonly bytes: number
  readonly roaringBytes?: number
  readonly rawBytes?: number
  /** The codec that holds most of its IDs. */
  readonly codec: CodecName | undefined
  readonly problems: readonly string[]
}

export interface CodecShare {
  readonly codec: CodecName
  blocks: number
  count: number
  bytes: number
}

/** Running totals over sets, small enough to keep for a whole store. */
export class Summary {
  readonly totals = { count: 0, bytes: 0, roaringBytes: 0, rawBytes: 0 }
  readonly largest = new Largest<TagSummary>(TAGS_SHOWN)
  readonly problems = new Problems()
  readonly #codecs = new Map<CodecName, CodecShare>()

  add(report: SetReport): TagSummary {
    const counts = new Map<CodecName, number>()
    for (const { codec, count, bytes } of report.segments.flatMap(blocksOf)) {
      const share = this.#codecs.get(codec) ?? { codec, blocks: 0, count: 0, bytes: 0 }
      share.blocks++
      share.count += count
      share.bytes += bytes
      this.#codecs.set(codec, share)
      counts.set(codec, (counts.get(codec) ?? 0) + count)
    }
    const tag = {
      tag: report.name,
      count: report.count,
      bytes: report.bytes,
      ...otherSizes(report),
      codec: [...counts].sort((a, b) => b[1] - a[1])[0]?.[0],
      problems: allProblems(report),
    }
    for (const key of ['count', 'bytes', 'roaringBytes', 'rawBytes'] as const) {
      this.totals[key] += tag[key] ?? 0
    }
    this.largest.add(tag)
    this.problems.add(tag.problems.map((problem) => `tag ${showTag(tag.tag)}: ${problem}`))
    return tag
  }

  /** Those with the most bytes first. */
  get codecs(): CodecShare[] {
    return [...this.#codecs.values()].sort((a, b) => b.bytes - a.bytes)
  }
}
