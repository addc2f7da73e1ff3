// An export as CSV or as JSON Lines. Numbers and keys have rows of their own, after the tags.
import type { BigIdSet } from '../../../lib/index.js'
import { csvCell } from '../output/escape.js'
import { joinIds } from '../output/ids.js'
import { idToJson, toJson } from '../output/json.js'

export interface TaggedSet {
  readonly tag: string
  readonly ids: BigIdSet
}

/** Some numbers of one field, or some keys, each at the position of its ID. */
export type ItemValues =
  | { readonly field: string; readonly ids: BigUint64Array; readonly values: Float64Array }
  | { readonly keys: readonly string[]; readonly ids: readonly (number | bigint)[] }

export interface Contents {
  readonly sets: AsyncIterable<TaggedSet> | Iterable<TaggedSet>
  /** Undefined if there are only tags, whose export has the form that it had in release 1.0. */
  readonly values: AsyncIterable<ItemValues> | undefined
}

/** The first line of an export: of pairs alone, or of a store that also has numbers or keys. */
export const CSV_HEADERS = { pairs: 'tag,id', full: 'tag,id,field,number,key' } as const

/** The import holds a line of numbers or keys whole, so such a line is kept short. */
const VALUES_PER_LINE = 4096

/** Digits that give the very same double. */
export const numberText = (value: number) => (Object.is(value, -0) ? '-0' : String(value))

/** A row for each pair, number and key. `protect` has the last word on each cell of text. */
export async function* csvText({ sets, values }: Contents, protect: (cell: string) => string) {
  const cell = (text: string) => protect(csvCell(text))
  const end = values ? ',,,\n' : '\n'
  yield `${values ? CSV_HEADERS.full : CSV_HEADERS.pairs}\n`
  for await (const { tag, ids } of sets) {
    const start = `${cell(tag)},`
    yield* joinIds(ids, '', (id) => `${start}${id}${end}`)
  }
  for await (const part of values ?? []) {
    if ('keys' in part) {
      yield part.keys.map((key, at) => `,${part.ids[at]},,,${cell(key)}\n`).join('')
    } else {
      const field = cell(part.field)
      const row = (id: bigint, at: number) => `,${id},${field},${numberText(part.values[at])},\n`
      yield Array.from(part.ids, row).join('')
    }
  }
}

/** A line for each tag, then lines of numbers and of keys. */
export async function* jsonLinesText({ sets, values }: Contents) {
  for await (const { tag, ids } of sets) {
    yield `{"tag":${toJson(tag)},"ids":[`
    yield* joinIds(ids, ',', idToJson)
    yield ']}\n'
  }
  for await (const part of values ?? []) {
    for (let start = 0; start < part.ids.length; start += VALUES_PER_LINE) {
      const end = start + VALUES_PER_LINE
      const ids = toJson([...part.ids.slice(start, end)])
      if ('keys' in part) {
        yield `{"keys":${toJson(part.keys.slice(start, end))},"ids":${ids}}\n`
      } else {
        const numbers = Array.from(part.values.subarray(start, end), numberText)
        yield `{"field":${toJson(part.field)},"ids":${ids},"numbers":[${numbers}]}\n`
      }
    }
  }
}
