// The way in to this folder: the columns that a view has, stored or not, and what is asked of all the
// columns under a prefix together.
import { type Eventually, whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { BlockSet } from '../../set/block-set.js'
import type { View } from '../reading/view.js'
import { stemOf } from '../records/schema.js'
import { hasPrefix, isNumberField, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import type { Facet } from '../types.js'
import type { BaseColumn } from './base-column.js'
import type { Column, Line } from './column.js'
import { ORDERS, sortLines } from './lines.js'
import { NameList } from './name-list.js'
import { ProbedColumn } from './probed-column.js'
import { completeSchema, storedColumns } from './stored.js'
import { unstoredColumn } from './unstored.js'

/** Together these prefixes take in all tags and number fields. */
export const EVERYTHING: readonly string[] = [NUMBERS_PREFIX, '']

const LINES_PER_LOOK = 4096

const NO_NAMES = new NameList('')

/** The columns that together hold every name under the prefix. They may hold others too. */
export function columnsOf(view: View, prefix: string, pace: Pace): Eventually<BaseColumn[]> {
  if (view.pointInTime.ready) return view.settle().then(() => columnsOf(view, prefix, pace))
  return whenReady(completeSchema(view), (schema) => {
    if (schema) return storedColumns(view, schema, prefix)
    const stem = isNumberField(prefix) ? NUMBERS_PREFIX : stemOf(prefix) || prefix
    return whenReady(unstoredColumn(view, stem, pace), (column) => [column])
  })
}

/** The column that holds every tag `field:value`. It may hold others too. */
export function columnOf(view: View, field: string, pace: Pace): Eventually<Column> {
  return whenReady(
    columnsOf(view, `${field}:`, pace),
    ([column]) => column ?? new ProbedColumn(view, NO_NAMES),
  )
}

/** For each of the IDs in order, the names under the prefix that hold it, in any order. */
export function* holdersOf(
  view: View,
  ids: BlockSet,
  prefix: string,
  pace: Pace,
): Coroutine<string[][]> {
  const holders = Array.from({ length: ids.size }, (): string[] => [])
  for (const column of yield* wait(columnsOf(view, prefix, pace))) {
    const { ranks, ordinals } = yield* column.cellsOf(ids, pace)
    if (ranks.length === 0) continue
    for (const [i, value] of (yield* column.valuesAt(ordinals, pace)).entries()) {
      const tag = column.stem + value
      if (hasPrefix(tag, prefix)) holders[ranks[i]].push(tag)
    }
    if (pace.due()) yield pace.pause()
  }
  return holders
}

/** The first `limit` names under the prefix that hold some of the IDs, commonest first. */
export function* countTags(
  view: View,
  ids: BlockSet,
  prefix: string,
  limit: number,
  pace: Pace,
): Coroutine<Facet[]> {
  if (limit === 0 || ids.size === 0) return []
  const columns = yield* wait(columnsOf(view, prefix, pace))
  let lines: Line[] = []
  for (const column of columns) {
    for (const line of (yield* column.top(ids, { prefix, limit, order: 'count' }, pace)).lines) {
      const length = lines.push({ value: column.stem + line.value, ordinal: 0, count: line.count })
      if (length % LINES_PER_LOOK === 0 && pace.due()) yield pace.pause()
    }
    if (pace.due()) yield pace.pause()
  }
  if (columns.length > 1) lines = (yield* sortLines(lines, ORDERS.count, pace)).slice(0, limit)
  return lines.map(({ value, count }) => ({ tag: value, count }))
}
