// Reads items back. An item has one member for a name, so where an ID has values of several kinds
// under one name, text goes before a number, and a number before the flag.

import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { Column } from '../columns/column.js'
import { columnsOf } from '../columns/columns.js'
import { BLANK, compareTags, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import { Batch, type SplitId } from './batch.js'
import { type Budget, sizeOfText } from './budget.js'
import { type Kinds, setField } from './fields.js'
import type { Matcher } from './matcher.js'
import { NumberField } from './number.js'
import { TextField } from './text.js'
import type { StoredItem } from './types.js'

/** The items of this many IDs are made between two chances to pause. */
const IDS_AT_ONCE = 4096

/** By rank. An ID stays undefined until something shows that it exists. */
type Items = (StoredItem | undefined)[]

/**
 * The item of each of the IDs, or undefined for one that does not exist. With `fields`, only those
 * are read. With a `budget`, the items must fit it.
 */
export function* readItems(
  matcher: Matcher,
  points: readonly (SplitId | undefined)[],
  fields: ReadonlyMap<string, Kinds> | undefined,
  budget?: Budget,
): Coroutine<Items> {
  const items: Items = []
  for (let from = 0; from < points.length; from += IDS_AT_ONCE) {
    if (from > 0 && matcher.pace.due()) yield matcher.pace.pause()
    const some = points.slice(from, from + IDS_AT_ONCE)
    const batch = Batch.of(some.filter((point) => point !== undefined))
    const found: Items = new Array(batch.size).fill(undefined)
    if (batch.size > 0 && fields) yield* readNamed(matcher, batch, fields, found)
    else if (batch.size > 0) yield* readWhole(matcher, batch, found)
    budget?.take('value', countValues(found))
    const isGiven = new Uint8Array(batch.size)
    for (const point of some) {
      const rank = point ? batch.rankOf(point) : -1
      // An ID that is listed twice gets two objects, which the caller may change apart.
      items.push(rank < 0 ? undefined : isGiven[rank] ? structuredClone(found[rank]) : found[rank])
      if (rank >= 0) isGiven[rank] = 1
    }
  }
  return items
}

function countValues(items: Items): number {
  let count = 0
  for (const item of items) {
    for (const value of item ? Object.values(item) : []) {
      if (!Array.isArray(value)) count++
      else for (const text of value) count += sizeOfText(text)
    }
  }
  return count
}

/** Puts one field's values in the items, except where an item has a kind that goes before. */
function assign(items: Items, name: string, values: readonly (StoredItem[string] | undefined)[]) {
  for (let rank = 0; rank < values.length; rank++) {
    const value = values[rank]
    if (value === undefined) continue
    const item = itemAt(items, rank)
    const isOutranked =
      typeof value !== 'object' &&
      Object.hasOwn(item, name) &&
      (value === true || hasText(item, name))
    if (!isOutranked) setField(item, name, value)
  }
}

function itemAt(items: Items, rank: number): StoredItem {
  items[rank] ??= {}
  return items[rank]
}

/** This is safe for names such as `constructor`, since an object inherits no array. */
const hasText = (item: StoredItem, name: string) => Array.isArray(item[name])

function* readNamed(
  matcher: Matcher,
  batch: Batch,
  fields: ReadonlyMap<string, Kinds>,
  items: Items,
): Coroutine<void> {
  for (const [name, { text, number, flag }] of fields) {
    assign(items, name, yield* text.valuesOf(batch))
    if (number.isSeen) assign(items, name, yield* number.valuesOf(batch))
    if (flag.isSeen) assign(items, name, yield* flag.valuesOf(batch))
    if (matcher.pace.due()) yield matcher.pace.pause()
  }
  if (!items.includes(undefined)) return
  // An ID that has none of these fields may have others, and then its item is empty.
  const existing = yield* wait(matcher.both(batch.ids, yield* wait(matcher.listed(undefined))))
  for (const rank of batch.ranksOf(existing ?? batch.ids)) itemAt(items, rank)
}

/** Reads all fields. The columns say which tags and number fields the IDs have, so only those are read. */
function* readWhole(matcher: Matcher, batch: Batch, items: Items): Coroutine<void> {
  const { view, pace } = matcher
  const columns = yield* wait(columnsOf(view, '', pace))
  for (const column of columns) {
    if (column.stem === '') continue
    const name = column.stem.slice(0, -1)
    const values = yield* new TextField(matcher, name, column).valuesOf(batch)
    // A tag that starts with a colon belongs to no field.
    if (name !== '') assign(items, name, values)
    else for (const [rank, own] of values.entries()) if (own) itemAt(items, rank)
    if (pace.due()) yield pace.pause()
  }
  for (const column of columns)
    if (column.stem === '') yield* readShared(column, batch, items, pace)
  const numberFields: string[] = []
  for (const column of yield* wait(columnsOf(view, NUMBERS_PREFIX, pace))) {
    const lines = yield* column.candidates(batch.ids, NUMBERS_PREFIX, pace)
    for (const { value } of lines) numberFields.push(column.stem + value)
  }
  for (const head of yield* wait(view.heads(numberFields.sort(compareTags)))) {
    const values = yield* new NumberField(matcher, head).valuesOf(batch)
    if (head.tag !== BLANK) assign(items, head.tag.slice(1), values)
    else for (const [rank, own] of values.entries()) if (own !== undefined) itemAt(items, rank)
    if (pace.due()) yield pace.pause()
  }
}

/** Reads a column of whole tags: flags, and the text of any fields. */
function* readShared(column: Column, batch: Batch, items: Items, pace: Pace): Coroutine<void> {
  const { ranks, ordinals } = yield* column.cellsOf(batch.ids, pace)
  const lists: string[][] = []
  for (const [i, tag] of (yield* column.valuesAt(ordinals, pace)).entries()) {
    const item = itemAt(items, ranks[i])
    const colon = tag.indexOf(':')
    if (colon === 0) continue
    const [name, value] =
      colon < 0 ? [tag, true as const] : [tag.slice(0, colon), tag.slice(colon + 1)]
    if (!hasText(item, name)) setField(item, name, value === true ? true : [value])
    else if (value !== true && (item[name] as string[]).push(value) === 2)
      lists.push(item[name] as string[])
  }
  for (const list of lists) list.sort(compareTags)
  if (pace.due()) yield pace.pause()
}
