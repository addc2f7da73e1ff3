// Cells that should hold IDs: one, a list of them, or a Roaring bitmap as text.
import { type BigIdSet, IdSetError } from '../../../../lib/index.js'
import { type Id, looksNumeric, parseId } from '../../id-text.js'
import { shellWord } from '../names.js'
import type { Reading } from '../reading.js'
import { bitmapBytes, fromAnyRoaring } from './bitmaps.js'
import { parseList } from './lists.js'
import { isMissing, isNullWord, lacksSubject, noteMissing } from './missing.js'

/** An integer as a language prints it in a list: (17,), np.int64(17), 17n, 17L or b'17'. */
const DRESSED = /\((\d+)L?,\)|np\.u?int\d+\((\d+)\)|\b(\d+)[nL]\b|\bb'(\d+)'/g
/** An accountant's negative number, which is no tuple. */
const DEBIT = /^\(\d{1,3}((,\d{3})+|,0\d*)\)$/

/** The words of a bracketed list that should be of IDs. */
export function listedWords(text: string): string[] | undefined {
  if (DEBIT.test(text)) return undefined
  const list = parseList(
    text.replace(DRESSED, (all, a, b, c, d) => (all === text ? all : (a ?? b ?? c ?? d))),
  )
  return list?.items.flatMap((item) => (item.isQuoted ? item.text : item.text.split(/[\s;]+/)))
}

/** Whether `text` is a bracketed list of numbers, or a bitmap. */
export function holdsIdSet(text: string): boolean {
  const words = listedWords(text)
  if (words === undefined) return parseId(text) === undefined && bitmapBytes(text) !== undefined
  return words.length > 0 && looksNumeric(words[0])
}

/** Whether `text` is several IDs without brackets, and cannot be one number. */
export const isBareIdList = (text: string) =>
  /^\d+[,;| ][\d,;| ]*\d$/.test(text) && !looksNumeric(text)

export const mayHoldIds = (text: string) =>
  looksNumeric(text) || holdsIdSet(text) || isBareIdList(text)

/** Whether `text` is two IDs, or else a number with a decimal comma. */
export const mayBeTwoIds = (text: string) => /^\d+,(?!\d{3}$)[1-9]\d*$/.test(text)

/** What to add to the refusal of `text` as an ID. */
export function adviceOnId(text: string, { name, otherwise }: IdColumn): string {
  const ways = otherwise === undefined ? '' : `; if this column is not the ID, ${otherwise}`
  if (text === '') return ways
  if (isNullWord(text)) return `; --null ${shellWord(text)} passes over such rows`
  if (isBareIdList(text) || mayBeTwoIds(text)) {
    return '; a list needs brackets, or a header that names its column "ids"'
  }
  if (!looksNumeric(text)) {
    const asKeys = `if these are keys, such as UUIDs or names, give --key-column ${shellWord(name)}`
    return `; ${asKeys}; --skip-invalid passes over a stray row`
  }
  return ways
}

export interface IdColumn {
  /** Its name or number, as a flag would give it. */
  readonly name: string
  /** Whether a cell without brackets may hold several IDs too. */
  readonly isList: boolean
  /** If it was guessed from among several columns, how to choose another. */
  readonly otherwise?: string
}

/** Adds all the IDs in a cell to each of `tags`. */
export function addIdCell(
  tags: readonly string[],
  text: string,
  line: number,
  column: IdColumn,
  reading: Reading,
): void {
  const { isList } = column
  const add = (id: Id | undefined) => {
    if (id !== undefined) for (const tag of tags) reading.add(tag, id, line)
  }
  if (lacksSubject(text, line, reading)) return
  const plain = parseId(text)
  if (plain !== undefined && !isList) return void add(plain)

  const listed = listedWords(text)
  const bytes = listed || plain !== undefined || isBareIdList(text) ? undefined : bitmapBytes(text)
  if (bytes) {
    const ids = readBitmap(bytes, line, reading)
    if (ids) for (const tag of tags) reading.addSet(tag, ids, line)
  } else if (listed || isList) {
    for (const word of listed ?? text.match(/[^\s,;|[\]{}]+/g) ?? []) {
      if (isNullWord(word)) noteMissing(word, line, reading)
      else if (!isMissing(word, line, reading)) add(reading.id(word, line))
    }
  } else {
    reading.id(text, line, adviceOnId(text, column))
  }
}

export function readBitmap(bytes: Buffer, line: number, reading: Reading): BigIdSet | undefined {
  try {
    return fromAnyRoaring(bytes)
  } catch (error) {
    if (!(error instanceof IdSetError)) throw error
    reading.invalid(error.message, line)
    return undefined
  }
}
