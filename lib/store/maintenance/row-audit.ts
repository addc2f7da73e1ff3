// The part of column-audit.ts that goes by ranges of IDs: row groups, and the set of all IDs.
import { LAST_WINDOW } from '../../blocks/block.js'
import { verifyBlocks } from '../../blocks/expand.js'
import { malformedChunk } from '../../numbers/sequence.js'
import type { Pace } from '../../pace.js'
import { run } from '../../query/coroutine.js'
import { subtract, unite } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { putWords, setOfWords, wordsOf } from '../../set/words.js'
import { Ranks } from '../columns/ranks.js'
import { groupOf, type Table } from '../columns/table.js'
import { TagSource, visitSegments } from '../reading/tag-source.js'
import type { View } from '../reading/view.js'
import type { Head } from '../records/head.js'
import { ALL_IDS } from '../records/tag-bytes.js'
import type { PairSum } from './pair-sum.js'

/**
 * Decodes a row group in full, and adds each of its pairs of an ordinal and an ID to the sum of its
 * column. Resolves to the IDs that have something in some column.
 */
export async function sumRowGroup(
  table: Table,
  head: Head,
  sumOf: (column: number) => PairSum,
  pace: Pace,
): Promise<BlockSet> {
  const { chunks, flips } = groupOf(head)
  const rows = (await table.rows(head))?.ids ?? BlockSet.EMPTY
  verifyBlocks(rows.blocks)
  const flipped = new Uint32Array(2 * flips.length)
  for (let i = 0; i < flips.length; i++) putWords(flipped, i, flips.window(i), flips.low(i))
  const ranks = new Ranks(unite(rows, setOfWords(flipped.slice())))
  /** How many ordinals each ID has, by its rank. */
  const held = new Int32Array(ranks.ids.size)
  const words = wordsOf(rows)
  for (const column of chunks.keys()) {
    const sum = sumOf(column)
    const pairs = (await table.chunk(head, column))?.pairs()
    for (let i = 0; pairs && i < pairs.length; i++) {
      const slot = pairs.rows[i]
      if (slot >= rows.size) throw malformedChunk()
      sum.add(pairs.ordinals[i], words[2 * slot], words[2 * slot + 1])
      held[ranks.of(words, slot)]++
    }
    if (pace.due()) await pace.pause()
  }
  for (let i = 0; i < flips.length; i++) {
    const sign = flips.change(i) & 1 ? 1 : -1
    sumOf(flips.column(i)).add(flips.change(i) >> 1, flipped[2 * i], flipped[2 * i + 1], sign)
    held[ranks.of(flipped, i)] += sign
  }
  return setOfWords(ranks.words.filter((_, at) => held[at >> 1] > 0))
}

/** What the set of all IDs must be the union of, in one row group's range. */
interface Sources {
  readonly inGroup: BlockSet
  readonly probed: readonly Head[]
  /** While the columns are being made, the set has nothing after this window. */
  readonly lastFilledWindow: number
}

/** Says how the set of all IDs is wrong in a range, if it is. It holds one segment of that at a time. */
export async function compareAllIds(
  view: View,
  range: { readonly firstWindow: number; readonly lastWindow: number },
  { inGroup, probed, lastFilledWindow }: Sources,
  pace: Pace,
): Promise<string | undefined> {
  const head = await view.head(ALL_IDS)
  const { directory } = head
  for (let firstWindow = range.firstWindow; firstWindow <= range.lastWindow; ) {
    const index = directory?.ownerOf(firstWindow) ?? 0
    const lastWindow = Math.min(range.lastWindow, directory?.lastOwned(index) ?? LAST_WINDOW)
    const [segment] = await new TagSource(view, head).fetch([index])
    const stored = segment.windows(firstWindow, lastWindow)
    verifyBlocks(stored.blocks)
    let unexplained = stored
    let lacksSome = false
    const account = (ids: BlockSet) => {
      const own = ids.windows(firstWindow, Math.min(lastWindow, lastFilledWindow))
      lacksSome ||= subtract(own, stored).size > 0
      unexplained = subtract(unexplained, own)
    }
    account(inGroup)
    for (const tag of await view.complete([...probed])) {
      await run(visitSegments(view, tag, { firstWindow, lastWindow }, pace, account))
    }
    if (lacksSome) return 'it lacks IDs that have a value'
    if (unexplained.size > 0) return 'it has IDs that have no value'
    firstWindow = lastWindow + 1
    if (pace.due()) await pace.pause()
  }
  return undefined
}
