// V8 forgets the shape of a class when a full collection finds no instance of it, and with it all the
// optimised code that relied on that shape. The objects of a request live no longer than it does, so
// after a collection between two requests the next thousands would take up to five times as long.
// One idle instance of each class prevents that. Nothing short of pooling them removes the cause.
import { Intervals } from '../../numbers/intervals.js'
import { Pairs } from '../../numbers/pairs.js'
import { Ranking } from '../../numbers/ranking.js'
import { Pace } from '../../pace.js'
import { BlockSet } from '../../set/block-set.js'
import { NUMBER_IDS } from '../../set/id-kind.js'
import { Highest } from '../columns/largest.js'
import { BestLines } from '../columns/lines.js'
import { NameList } from '../columns/name-list.js'
import { PageMerge } from '../columns/page-merge.js'
import { ProbedColumn } from '../columns/probed-column.js'
import { Ranks } from '../columns/ranks.js'
import { Sieve } from '../columns/sieve.js'
import { StoredDictionary, StoredTable } from '../columns/stored.js'
import { TableColumn } from '../columns/table-column.js'
import { Batch } from '../fields/batch.js'
import type { Listing } from '../fields/field.js'
import { Kinds } from '../fields/fields.js'
import { FlagField } from '../fields/flag.js'
import { Matcher, opened } from '../fields/matcher.js'
import { NumberField } from '../fields/number.js'
import { TextField } from '../fields/text.js'
import { IntervalSource } from '../reading/number-field.js'
import type { StoreState } from '../reading/state.js'
import { PointInTime } from '../reading/timeline.js'
import { View } from '../reading/view.js'
import { DictionaryState } from '../records/dictionary.js'
import { Head } from '../records/head.js'
import { PageCollector } from './page.js'
import { Panel } from './panel.js'

const specimens = new WeakMap<StoreState, object[]>()

/** They hold none of the store's data, and go when the store does. */
export function keepSpecimens(state: StoreState): void {
  if (specimens.has(state)) return
  const view = new View(state, new PointInTime())
  const matcher = new Matcher(view, new Pace())
  const head = new Head('')
  const text = new TextField(matcher, '')
  const number = new NumberField(matcher, head)
  const flag = new FlagField(matcher, head)
  const panel = new Panel(matcher, new Map(), new Map())
  // A member that may come to hold a fraction or Infinity starts with one, as that changes the shape.
  const selection = { prefix: '', order: 'count', limit: Infinity } as const
  const listing: Listing = {
    ...selection,
    contains: undefined,
    total: false,
    codes: false,
    selected: undefined,
    budget: panel.budget,
  }
  const ranking = new Ranking(1, false, undefined)
  ranking.offer(0.5, 0, 0)
  const sorting = { fields: [], ties: 'ascending' } as const
  const dictionary = new StoredDictionary(view, 0, '', DictionaryState.EMPTY)
  specimens.set(state, [
    new Kinds(text, number, flag),
    ...[text, number, flag].flatMap((field) => [field.order(false), field.counter(listing)]),
    panel,
    ranking,
    opened([new IntervalSource(view, head, new Intervals([{ min: 0.5, max: 0.5 }]))]),
    new PageCollector(NUMBER_IDS, { sorting, offset: 0, limit: 1 }, [], matcher.pace),
    new TableColumn(view, new StoredTable(view, []), 0, dictionary),
    new ProbedColumn(view, new NameList('')),
    new Sieve('', selection),
    new BestLines(selection),
    new PageMerge(1, 1),
    new Highest(Infinity),
    new Batch(BlockSet.EMPTY),
    new Ranks(BlockSet.EMPTY),
    new Pairs(),
  ])
}
