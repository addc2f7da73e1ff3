import type { Eventually } from '../../eventually.js'
import type { Counts } from '../../numbers/counter.js'
import type { Pairs } from '../../numbers/pairs.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { BlockSet } from '../../set/block-set.js'
import type { View } from '../reading/view.js'
import { PAGE_ORDINALS } from '../records/dictionary.js'
import type {
  Cells,
  Column,
  Line,
  Selected,
  Selection,
  StoredWindow,
  TagFilter,
  TagRange,
} from './column.js'
import type { Dictionary } from './dictionary.js'

/** The part of `Column` that needs only a dictionary. `TableColumn` and `ProbedColumn` add the rest. */
export abstract class BaseColumn implements Column {
  constructor(
    protected readonly view: View,
    readonly dictionary: Dictionary,
  ) {}

  get stem(): string {
    return this.dictionary.stem
  }

  get ordinalLimit(): number {
    return this.dictionary.pageCount * PAGE_ORDINALS
  }

  /**
   * How many of the IDs have each ordinal. It may leave out those that the selection will not list,
   * unless the selection wants a total.
   */
  protected abstract count(
    ids: BlockSet | undefined,
    selection: Selection,
    pace: Pace,
  ): Coroutine<Counts>
  /** As `cellsOf`, with the IDs' ranks as the rows of the pairs. */
  abstract pairsOf(ids: BlockSet, pace: Pace): Coroutine<Pairs>
  abstract holding(filter: TagFilter, ids: BlockSet | undefined, pace: Pace): Coroutine<BlockSet>

  *has(prefix: string, pace: Pace): Coroutine<boolean> {
    const selection = { prefix, order: 'ascending', limit: 1 } as const
    const { dictionary } = this
    if (dictionary.hasOnlyHeldTags && dictionary.isAllIn(selection)) return true
    const [first] = yield* this.list(selection, false, 1, pace)
    if (!first || dictionary.hasOnlyHeldTags) return first !== undefined
    if ((yield* wait(this.view.head(this.stem + first.value))).size > 0) return true
    return (yield* this.top(undefined, selection, pace)).lines.length > 0
  }

  *top(ids: BlockSet | undefined, selection: Selection, pace: Pace): Coroutine<Selected> {
    const isIdle = (selection.limit === 0 && !selection.total) || ids?.size === 0
    if (isIdle || this.ordinalLimit === 0) return { lines: [], total: 0 }
    return yield* this.dictionary.select(yield* this.count(ids, selection, pace), selection, pace)
  }

  select(counts: Counts, selection: Selection, pace: Pace): Coroutine<Selected> {
    return this.dictionary.select(counts, selection, pace)
  }

  list(range: TagRange, isDescending: boolean, limit: number, pace: Pace): Coroutine<Line[]> {
    return this.dictionary.list(range, isDescending, limit, pace)
  }

  *candidates(ids: BlockSet, prefix: string, pace: Pace): Coroutine<Line[]> {
    return (yield* this.top(ids, { prefix, order: 'ascending', limit: Infinity }, pace)).lines
  }

  *cellsOf(ids: BlockSet, pace: Pace): Coroutine<Cells> {
    const { rows, ordinals, length } = yield* this.pairsOf(ids, pace)
    // The first view of a small array moves it off the heap, which costs more than a copy.
    const cut = (list: Int32Array) =>
      length < 16 ? list.slice(0, length) : list.subarray(0, length)
    return { ranks: cut(rows), ordinals: cut(ordinals) }
  }

  storedWindow(_window: number): Eventually<StoredWindow | undefined> {
    return undefined
  }

  valuesAt(ordinals: ArrayLike<number>, pace: Pace): Coroutine<string[]> {
    return this.dictionary.valuesAt(ordinals, pace)
  }
}

/** How many of the commonest tags that pass its filter a selection needs to know. */
export const commonestWanted = ({ order, total, limit }: Selection) =>
  order === 'count' && !total ? limit : Infinity
