// A column that has only a dictionary, and asks each of its tags. That is the quickest way for a few
// tags or for large ones, whose chunks would take many times their own memory, and it is how the
// chunks of other columns are first made.
import type { Counts } from '../../numbers/counter.js'
import { Pairs } from '../../numbers/pairs.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { intersect } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { wordsOf } from '../../set/words.js'
import { visitSegments } from '../reading/tag-source.js'
import type { View } from '../reading/view.js'
import type { Head } from '../records/head.js'
import { pointOf } from '../records/point.js'
import { BaseColumn, commonestWanted } from './base-column.js'
import type { Line, Selection, TagFilter } from './column.js'
import { countIn, Highest } from './largest.js'
import type { NameList } from './name-list.js'
import { Ranks } from './ranks.js'
import { Uniter } from './uniter.js'

const HEADS_AT_ONCE = 256

export class ProbedColumn extends BaseColumn {
  /**
   * `listed` has the heads by ordinal, if the view has just listed them, so that none is read
   * twice.
   */
  constructor(
    view: View,
    private readonly names: NameList,
    private readonly listed?: readonly Head[],
  ) {
    super(view, names)
  }

  protected *count(ids: BlockSet | undefined, selection: Selection, pace: Pace): Coroutine<Counts> {
    const found: [ordinal: number, count: number][] = []
    const highest = new Highest(commonestWanted(selection))
    for (const batch of batchesOf(yield* this.ordinalsOf(selection, pace))) {
      const heads = yield* this.headsAt(batch, pace)
      for (const i of [...heads.keys()].sort((a, b) => heads[b].size - heads[a].size)) {
        if (heads[i].size < highest.bar) break
        const count = yield* countIn(this.view, heads[i], ids, pace)
        if (count < highest.bar) continue
        highest.add(count)
        found.push([batch[i], count])
      }
    }
    found.sort(([a], [b]) => a - b)
    const columnOf = (place: number) => Int32Array.from(found, (pair) => pair[place])
    return { ordinals: columnOf(0), counts: columnOf(1) }
  }

  *pairsOf(ids: BlockSet, pace: Pace): Coroutine<Pairs> {
    const pairs = new Pairs()
    const ranks = new Ranks(ids)
    const point = ids.size === 1 ? ids.idAt(0, pointOf) : undefined
    for (let first = 1; first <= this.names.length && ids.size > 0; first += HEADS_AT_ONCE) {
      const length = Math.min(HEADS_AT_ONCE, this.names.length + 1 - first)
      const heads = yield* this.headsAt(
        Array.from({ length }, (_, i) => first + i),
        pace,
      )
      for (let i = 0; i < length; i++) {
        if (point) {
          const holds = this.view.has(heads[i], point[0], point[1])
          if (holds instanceof Promise ? yield holds : holds) pairs.push(0, first + i)
          continue
        }
        yield* visitSegments(this.view, heads[i], ids, pace, (set) => {
          const shared = intersect(ids, set)
          if (shared.size === 0) return
          const words = wordsOf(shared)
          for (let row = 0; row < shared.size; row++) pairs.push(ranks.of(words, row), first + i)
        })
      }
    }
    return point ? pairs : pairs.sort(ids.size)
  }

  /** Lists every tag: ruling one out would take as long as the caller takes to try it. */
  override candidates(_ids: BlockSet, prefix: string, pace: Pace): Coroutine<Line[]> {
    return this.list({ prefix }, false, Infinity, pace)
  }

  *holding(filter: TagFilter, ids: BlockSet | undefined, pace: Pace): Coroutine<BlockSet> {
    if (ids?.size === 0) return BlockSet.EMPTY
    const uniter = new Uniter()
    yield* this.visitTags(yield* this.ordinalsOf(filter, pace), ids, pace, (set) =>
      uniter.add(ids ? intersect(ids, set) : set),
    )
    return uniter.finish()
  }

  /** Gives `use` those segments of the tags that may hold some of the IDs. */
  *visitTags(
    ordinals: readonly number[],
    ids: BlockSet | undefined,
    pace: Pace,
    use: (set: BlockSet, ordinal: number) => void,
  ): Coroutine<void> {
    for (const batch of batchesOf(ordinals)) {
      for (const [i, head] of (yield* this.headsAt(batch, pace)).entries()) {
        yield* visitSegments(this.view, head, ids, pace, (set) => use(set, batch[i]))
      }
    }
  }

  private *ordinalsOf(filter: TagFilter, pace: Pace): Coroutine<number[]> {
    const { names } = this
    const passing = names.isAllIn(filter)
      ? undefined
      : yield* names.passing(filter, undefined, pace)
    const ordinals: number[] = []
    for (let ordinal = 1; ordinal <= names.length; ordinal++) {
      if (!passing || passing[ordinal]) ordinals.push(ordinal)
    }
    return ordinals
  }

  private *headsAt(ordinals: readonly number[], pace: Pace): Coroutine<readonly Head[]> {
    const { listed, names, view } = this
    if (names.length > HEADS_AT_ONCE && pace.due()) yield pace.pause()
    if (listed?.length) return ordinals.map((ordinal) => listed[ordinal])
    return yield* wait(view.heads(ordinals.map((ordinal) => names.tagAt(ordinal))))
  }
}

function* batchesOf(ordinals: readonly number[]): Iterable<readonly number[]> {
  for (let at = 0; at < ordinals.length; at += HEADS_AT_ONCE) {
    yield ordinals.slice(at, at + HEADS_AT_ONCE)
  }
}
