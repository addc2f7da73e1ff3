// An export with one row for each item, as CSV or as JSON Lines. item-format.ts has the form.
import {
  and,
  atLeast,
  type BigIdSet,
  type FieldInfo,
  prefix,
  type StoredItem,
} from '../../../lib/index.js'
import { describe } from '../../../lib/internal.js'
import { Failure } from '../failure.js'
import { hasField, holdersOf, noSuchField } from '../hints.js'
import { signal } from '../interrupt.js'
import { usesKeys, withKeys } from '../keys.js'
import { idToJson, toJson } from '../output/json.js'
import { tell } from '../output/output.js'
import { counted } from '../output/units.js'
import type { WideStore } from '../store.js'
import { ID_COLUMN, KEY_COLUMN, MOST_COLUMNS, textCell } from './item-format.js'
import { numberText } from './text.js'

type Value = StoredItem[string]
type RowWriter = (id: bigint, key: string | undefined, item: StoredItem) => string

/**
 * The text for the items of `ids`, read a page at a time. With `fields`, it has only those. What
 * cannot be exported is refused before there is any text.
 */
export async function itemsText(
  store: WideStore,
  ids: BigIdSet,
  format: 'csv' | 'jsonl',
  fields: readonly string[] | undefined,
): Promise<AsyncIterable<string>> {
  for (const field of fields ?? []) {
    if (!(await hasField(store, field))) throw new Failure(await noSuchField(store, field))
  }
  const columns: FieldInfo[] = []
  for await (const kinds of kindsByName(store, fields)) {
    if (kinds.length > 1) await noteClash(store, ids, kinds)
    if (format === 'csv' && columns.push(...kinds) > MOST_COLUMNS) {
      const fix = 'choose some with --fields, or give --format jsonl'
      throw new Failure(`a table can have ${MOST_COLUMNS} fields, and the store has more; ${fix}`)
    }
  }
  if (fields) columns.sort((a, b) => fields.indexOf(a.field) - fields.indexOf(b.field))
  else if ((await store.count(and(ids, prefix(':')), { signal })) > 0) {
    tell(`note: tags that start with a colon are in no field, so they are left out; ${KEEPS_ALL}`)
  }
  const hasKeys = await usesKeys(store)
  const rowOf = format === 'csv' ? csvRow(columns, hasKeys) : jsonLine

  return (async function* () {
    if (format === 'csv') {
      const names = columns.map(({ field, kind }) => textCell([`${field}:${kind}`]))
      yield `${[ID_COLUMN, ...(hasKeys ? [KEY_COLUMN] : []), ...names]}\n`
    }
    for await (const page of withKeys(store, ids)) {
      const items = await store.items(page.ids, { fields, signal })
      yield items.map((item, at) => (item ? rowOf(page.ids[at], page.keys[at], item) : '')).join('')
    }
  })()
}

/** The entries of `fields()`, with those of one name together. */
async function* kindsByName(store: WideStore, only: readonly string[] | undefined) {
  let kinds: FieldInfo[] = []
  for await (const entry of store.fields({ signal })) {
    if (only && !only.includes(entry.field)) continue
    if (kinds.length > 0 && kinds[0].field !== entry.field) {
      yield kinds
      kinds = []
    }
    kinds.push(entry)
  }
  if (kinds.length > 0) yield kinds
}

const KEEPS_ALL = 'an export without --items keeps everything'

/** Tag calls can give an ID both `red` and `red:dark`, but an item has one value for a name. */
async function noteClash(store: WideStore, ids: BigIdSet, kinds: readonly FieldInfo[]) {
  const count = await store.count(and(ids, atLeast(2, kinds.map(holdersOf))), { signal })
  if (count === 0) return
  const what = `${describe(kinds[0].field)} has values of several kinds in ${counted(count, 'item')}`
  tell(`note: ${what}, and only the text, or else the number, is exported; ${KEEPS_ALL}`)
}

function csvRow(columns: readonly FieldInfo[], hasKeys: boolean): RowWriter {
  return (id, key, item) => {
    let row = String(id)
    if (hasKeys) row += key === undefined ? ',' : `,${textCell([key])}`
    for (const { field, kind } of columns) {
      // Nothing that an object inherits is a list, a number or true.
      const value: Value | undefined = item[field]
      row += ','
      if (kind === 'text' && Array.isArray(value)) row += textCell(value)
      else if (kind === 'number' && typeof value === 'number') row += numberText(value)
      else if (kind === 'flag' && value === true) row += 'true'
    }
    return `${row}\n`
  }
}

const jsonLine: RowWriter = (id, key, item) => {
  let line = `{"${ID_COLUMN}":${idToJson(id)}`
  if (key !== undefined) line += `,"${KEY_COLUMN}":${toJson(key)}`
  for (const [field, value] of Object.entries(item)) {
    line += `,${toJson(field)}:${typeof value === 'number' ? numberText(value) : toJson(value)}`
  }
  return `${line}}\n`
}
