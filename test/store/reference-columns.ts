// A reader of stored columns that follows format-spec/columns.md, and shares nothing with lib/.
// A refusal's message names the rule that is broken. Names and values are their bytes, as Latin-1.
import { ok } from 'node:assert'
import { isUtf8 } from 'node:buffer'
import { Input } from '../spec/reference/numbers.js'

export const inputOf = (bytes: Uint8Array) => new Input(bytes, 'body-short')

const uint = (input: Input, bytes: number) => Buffer.from(input.take(bytes)).readUintLE(0, bytes)
const latin1 = (bytes: Uint8Array) => Buffer.from(bytes).toString('latin1')
const isText = (text: string) => text.length <= 1024 && isUtf8(Buffer.from(text, 'latin1'))
const isName = (name: string) => /^\xf8?[^\xf8]/.test(name) && isText(name.replace(/^\xf8/, ''))
const stemOf = (name: string) => name.slice(0, name.indexOf(':') + 1)
const isDistinct = (list: unknown[]) => new Set(list).size === list.length

function varint(input: Input) {
  const value = input.varint()
  ok(value < 2n ** 53n, 'varint')
  return Number(value)
}

/** It reads one at a time, so a count that is too high runs out of bytes and not of memory. */
function several<T>(count: number, read: () => T) {
  const list: T[] = []
  while (list.length < count) list.push(read())
  return list
}

/** Whether lists of numbers ascend strictly, by their first members, then their second, and so on. */
const ascend = (lists: (number | bigint)[][]) =>
  lists.slice(1).every((list, i) => {
    const at = list.findIndex((value, place) => value !== lists[i][place])
    return at >= 0 && list[at] > lists[i][at]
  })

export function readSchema(input: Input) {
  const string = () => latin1(input.take(varint(input)))
  const [phase, overflowed] = input.take(2)
  ok(phase <= 3 && overflowed <= 1, 'phase')
  const through = phase === 1 ? string() : ''
  const below = phase === 2 ? varint(input) : 0
  ok((through === '' || isName(through)) && below < 2 ** 48, 'progress')
  const stems = several(varint(input), () => ({ column: uint(input, 1), stem: string() }))
  const areStems = stems.every(({ stem }) => stem && isText(stem) && stem === stemOf(stem))
  ok(areStems && isDistinct(stems.map(({ stem }) => stem)), 'stems')
  ok(ascend([[1], ...stems.map(({ column }) => [column])]), 'order of columns')
  const probed = several(varint(input), string)
  const areBare = probed.every((name) => isName(name) && !name.includes(':'))
  ok(areBare && probed.length <= 1024 && isDistinct(probed), 'probed')
  const windows: number[] = []
  while (input.remaining > 0) windows.push((windows.at(-1) ?? -1) + 1 + varint(input))
  ok((windows.at(-1) ?? 0) < 2 ** 48, 'windows')
  return { phase, overflowed, through, below, stems, probed, windows }
}

export function readDictionary(input: Input) {
  const [count, pages] = [varint(input), varint(input)]
  ok(count > 0 && count < 512 * pages && pages <= 2 ** 21, 'pages')
  const full = input.ones(BigInt(pages)).map(Number)
  ok(input.remaining === 0, 'full')
  return { count, pages, full }
}

export function readDictionaryPage(input: Input) {
  const count = uint(input, 2)
  const shifts = several(count, () => uint(input, 2))
  const lengths = several(count, () => uint(input, 2))
  const entries = lengths.map((length, rank) => {
    return { slot: (rank + shifts[rank]) % 512, value: latin1(input.take(length)) }
  })
  ok(count > 0 && shifts.every((shift) => shift < 512), 'shifts')
  ok(isDistinct(entries.map(({ slot }) => slot)), 'slots')
  ok(input.remaining === 0 && entries.every(({ value }) => isText(value)), 'values')
  const isSorted = entries.slice(1).every(({ value }, rank) => value > entries[rank].value)
  ok(isSorted, 'order of values')
  return entries
}

export function readRowGroup(input: Input) {
  const reference = () => [input.varint(), input.varint(), BigInt(uint(input, 4))]
  const [kind] = input.take(1)
  const run = kind === 1 ? { window: varint(input), length: varint(input) } : undefined
  ok(!run || (run.window < 2 ** 48 && run.length >= 1 && run.length <= 65_536), 'run')
  const list = kind === 2 ? reference() : undefined
  const chunks = several(varint(input), () => ({ column: uint(input, 1), ref: reference() }))
  ok(ascend(chunks.map(({ column }) => [column])), 'order of chunks')
  const flips: { column: number; id: bigint; ordinal: number; gains: boolean }[] = []
  while (input.remaining > 0) {
    const [column, id] = [uint(input, 1), Buffer.from(input.take(8)).readBigUint64LE()]
    const change = uint(input, 4)
    ok(change >= 2 && change < 2 ** 31, 'ordinal of a flip')
    flips.push({ column, id, ordinal: change >> 1, gains: change % 2 === 1 })
  }
  ok(ascend(flips.map(({ column, id, ordinal }) => [column, id, ordinal])), 'order of flips')
  ok(kind <= 2 && kind > 0 === chunks.length > 0 && chunks.length + flips.length > 0, 'kind')
  return { kind, run, list, chunks, flips }
}

function readSequence(input: Input) {
  const headers = several(uint(input, 4), () => [uint(input, 4), uint(input, 4)])
  ok(headers.length > 0, 'groups')
  return headers.flatMap(([base, sum], i) => {
    const width = sum - (headers[i - 1]?.[1] ?? 0)
    ok(width >= 0 && width <= 31, 'width')
    const integers = several(256, () => base + Number(input.bits(BigInt(width))))
    ok(Math.max(...integers) < 2 ** 31, 'integer')
    return integers
  })
}

/** The contents of a part of kind 4. */
export function readChunk(contents: Uint8Array) {
  const [input, trailer] = [contents.subarray(0, -13), contents.subarray(-13)].map(inputOf)
  const [size, least, greatest, layout] = [4, 4, 4, 1].map((bytes) => uint(trailer, bytes))
  const first = readSequence(input)
  const second = layout === 0 ? [] : readSequence(input)
  ok(layout <= 2 && input.remaining === 0, 'layout')
  ok(layout === 2 ? first.length === second.length : first.length <= 65_536, 'length')
  const pairs: [slot: number, ordinal: number][] = []
  for (const [at, value] of first.entries()) {
    if (layout === 0 && value > 0) pairs.push([at, value])
    if (layout === 2 && at < size) pairs.push([value, second[at]])
    if (layout !== 1) continue
    ok(value >= pairs.length && value <= second.length, 'ends')
    while (pairs.length < value) pairs.push([at, second[pairs.length]])
  }
  ok(size > 0 && pairs.length === size && !second.slice(size).some(Boolean), 'size')
  ok(least > 0 && pairs.every(([, ordinal]) => ordinal >= least && ordinal <= greatest), 'bounds')
  ok(ascend(pairs), 'order of pairs')
  return { layout, size, least, greatest, first, second, pairs }
}

/** A head under 0xfc. `rows` reads a segment that it refers to, and `chunk` a part of kind 4. */
export interface ColumnHead {
  name: string
  payload: Input
  rows(ref: bigint[]): bigint[]
  chunk(ref: bigint[]): Uint8Array
}

/** The head of a tag or a number field. Without an ordinal, that is 0. */
export interface NamedHead {
  name: string
  ordinal: number
  ids: bigint[]
}

function readRecords(heads: ColumnHead[]) {
  let schema: ReturnType<typeof readSchema> | undefined
  const dictionaries = new Map<number, ReturnType<typeof readDictionary>>()
  const pages: { column: number; page: number; entries: { slot: number; value: string }[] }[] = []
  const groups: ReturnType<typeof withParts>[] = []
  for (const head of heads) {
    const form = /^\xfc(?:d([0-9a-f]{2})([0-9a-f]{6})?|r([0-9a-f]{12}))?$/.exec(head.name)
    ok(form, 'name of a record')
    const [column, page, window] = form.slice(1).map((digits) => Number.parseInt(digits, 16))
    if (window >= 0) groups.push(withParts(head, window))
    else if (page >= 0) pages.push({ column, page, entries: readDictionaryPage(head.payload) })
    else if (column >= 0) dictionaries.set(column, readDictionary(head.payload))
    else schema = readSchema(head.payload)
  }
  return { schema, dictionaries, pages, groups }
}

function withParts(head: ColumnHead, window: number) {
  const { kind, run, list, chunks, flips } = readRowGroup(head.payload)
  const idAt = (_, low: number) => (BigInt(run.window) << 16n) + BigInt(low)
  const rows = list ? head.rows(list) : Array.from({ length: run?.length ?? 0 }, idAt)
  ok(!list || (rows.length >= 1 && rows.length <= 65_536), 'rows')
  const read = chunks.map(({ column, ref }) => ({ column, ...readChunk(head.chunk(ref)) }))
  return { window, kind, rows, chunks: read, flips }
}

type Records = ReturnType<typeof readRecords>

/** Every value, under its column and ordinal. */
function valuesOf({ dictionaries, pages }: Records) {
  const values = new Map<string, string>()
  for (const { column, page, entries } of pages) {
    ok(page < (dictionaries.get(column)?.pages ?? 0), 'page of no dictionary')
    for (const { slot, value } of entries) values.set(`${column} ${512 * page + slot}`, value)
  }
  for (const [column, { count, full }] of dictionaries) {
    const own = pages.filter((page) => page.column === column)
    ok(count === own.flatMap(({ entries }) => entries).length, 'count of values')
    const filled = own.filter(({ page, entries }) => entries.length === (page === 0 ? 511 : 512))
    ok(full.join() === filled.map(({ page }) => page).join(), 'full pages')
  }
  return values
}

/** Every column, ordinal and ID that go together, after the flips. */
function cellsOf({ schema: { windows }, groups }: Records) {
  ok(groups.map(({ window }) => window).join() === windows.join(), 'row groups')
  const cells = new Set<string>()
  for (const [i, { rows, chunks, flips }] of groups.entries()) {
    const [from, to] = [i === 0 ? 0 : windows[i], windows[i + 1] ?? Infinity]
    const ids = [...rows, ...flips.map(({ id }) => id)]
    const areInRange = ids.every((id) => id >> 16n >= from && id >> 16n < to)
    ok(areInRange, 'range of a row group')
    for (const { column, pairs } of chunks) {
      ok(pairs.at(-1)[0] < rows.length, 'slot without a row')
      for (const [slot, ordinal] of pairs) cells.add(`${column} ${ordinal} ${rows[slot]}`)
    }
    for (const { column, ordinal, id, gains } of flips) {
      ok(cells.delete(`${column} ${ordinal} ${id}`) !== gains, 'flip and chunk')
      if (gains) cells.add(`${column} ${ordinal} ${id}`)
    }
  }
  return cells
}

/** The column and the value of a name that is not probed. */
function placeOf({ stems, overflowed }: Records['schema'], name: string): [number, string] {
  if (name[0] === '\xf8') return [1, name.slice(1)]
  const own = stems.find(({ stem }) => stem === stemOf(name))
  ok(own || overflowed === 1 || !name.includes(':'), 'stem without a column')
  return own ? [own.column, name.slice(own.stem.length)] : [0, name]
}

/** Reads the records of the columns, and confirms that they say what the tags and numbers say. */
export function readColumns(heads: ColumnHead[], named: NamedHead[], allIds: bigint[]) {
  const records = readRecords(heads)
  const { schema } = records
  ok(schema || heads.length + allIds.length === 0, 'no schema')
  if (!schema || schema.phase === 0) return records
  const [values, cells] = [valuesOf(records), cellsOf(records)]
  const probed = new Set(schema.probed)
  const held = new Set<bigint>()
  for (const { name, ordinal, ids } of named) {
    if (schema.phase === 1 && name > schema.through) continue
    const filled = ids.filter((id) => schema.phase === 3 || id >> 16n < schema.below)
    for (const id of filled) held.add(id)
    if (ids.length === 0 || probed.delete(name)) {
      ok(ordinal === 0, 'ordinal without a column')
      continue
    }
    const [column, value] = placeOf(schema, name)
    const place = `${column} ${ordinal}`
    ok(ordinal > 0 && values.get(place) === value && values.delete(place), 'value of an ordinal')
    for (const id of filled) ok(cells.delete(`${place} ${id}`), 'ID that a column lacks')
  }
  const areUsed = schema.stems.every(({ column }) => records.dictionaries.has(column))
  ok(areUsed && probed.size === 0 && values.size === 0, 'entry without a name')
  ok(cells.size === 0, 'ID that a tag lacks')
  ok(allIds.length === held.size && allIds.every((id) => held.has(id)), 'all IDs')
  return records
}
