// Readers of text that holds only IDs: bare numbers, lists after their lengths, lists in
// brackets, and Roaring bitmaps in hex or base64.
import { describe } from '../../../lib/internal.js'
import { type Id, looksNumeric, parseId } from '../id-text.js'
import { bitmapBytes } from './cells/bitmaps.js'
import { addIdCell, listedWords, readBitmap } from './cells/ids.js'
import { CONSTRUCTOR } from './cells/lists.js'
import { isMissing, isNullWord } from './cells/missing.js'
import { shellWord } from './names.js'
import type { Reader, Reading } from './reading.js'
import { LINE_END } from './text.js'

const SEPARATORS = /[\s,;|]+/
const WORDS = /\r\n|[\r\n]|#(?=[\s#])[^\r\n]*|[^\s,;|]+/g
const LONGEST_WORD = 1 << 16
const LONGEST_TEXT = 1 << 26

const unquoted = (word: string) => /^b?(["'])(.+)\1$/.exec(word)?.[2] ?? word

const adviceOnWord = (word: string) =>
  isNullWord(word) ? `; --null ${shellWord(word)} passes over it` : ''

interface NumberLine {
  readonly text: string
  readonly line: number
  readonly words: readonly string[]
}

function sampleLines(sample: string): NumberLine[] {
  return sample
    .split(LINE_END)
    .map((text, index) => ({
      text,
      line: index + 1,
      words: text.split(SEPARATORS).filter(Boolean).map(unquoted),
    }))
    .filter(({ words }) => words.length > 0 && !/^#+$/.test(words[0]))
}

/** Whether the text starts with a number and holds little else: no header, no tags. */
export function isBareNumbers(sample: string): boolean {
  // pandas heads a column that has no name with a number, after an empty cell for the row labels.
  if (/^(""|)[,;\t]"?0"?[,;\t\r\n]/.test(sample)) return false
  const lines = sampleLines(sample)
  const numeric = lines.filter(
    ({ words }) => words.filter(looksNumeric).length > words.length * 0.9,
  )
  return lines.length === 0 || (numeric[0] === lines[0] && numeric.length * 2 > lines.length)
}

/** Reads one list of IDs. Unless the format was stated, text that could be more is refused. */
export function idsReader(sample: string, reading: Reading): Reader<string> {
  const { format, tag } = reading.options
  if (format === undefined) refuseColumns(sampleLines(sample), reading)
  const prefixed = format === undefined && tag === undefined ? new PrefixedPattern() : undefined
  const read = (word: string, line: number) => {
    if (isMissing(word, line, reading)) return
    const id = parseId(word) ?? reading.id(unquoted(word), line, adviceOnWord(word))
    if (id === undefined) return
    reading.add(reading.defaultTag, id, line)
    prefixed?.see(id)
  }
  return wordReader(reading, read, () => {
    if (!prefixed?.fits) return
    const fix = 'choose with --format lists or --format ids'
    reading.refuse(`these numbers may be length-prefixed lists or one list of IDs; ${fix}`, 1)
  })
}

/** Reads lists that each start with their length, however they are spread over lines. */
export function listsReader(reading: Reading): Reader<string> {
  let lists = 0
  let tag = ''
  let missing = 0
  let lengthLine = 0
  const read = (word: string, line: number) => {
    if (missing > 0) {
      missing--
      const id = reading.id(word, line)
      if (id !== undefined) reading.add(tag, id, line)
      return
    }
    missing = Number(parseId(word) ?? reading.refuse(`${describe(word)} is not a length`, line))
    lengthLine = line
    tag = numberedTag(reading, lists++)
  }
  return wordReader(reading, read, () => {
    if (missing > 0)
      reading.refuse(`the file ends ${missing} short of this list's length`, lengthLine)
  })
}

const OPENERS = '[{('
const CLOSERS = ']})'

/** Whether the text starts with a list of numbers in brackets, with no other cell on its line. */
export function startsBracketedIds(sample: string): boolean {
  const text = sample.trimStart().replace(CONSTRUCTOR, '')
  if (!/^(?:[[{(]\s*)+(?:(?:"|b?')?-?\d|np\.|[\]})]|NULL|None)/.test(text)) return false
  let depth = 0
  for (let at = 0; at < text.length; at++) {
    if (OPENERS.includes(text[at])) depth++
    else if (CLOSERS.includes(text[at]) && --depth === 0) {
      return /^[ \t,;]*([\r\n]|$)/.test(text.slice(at + 1))
    }
  }
  return true
}

/** Reads bracketed lists of IDs. Each starts a line, and may be wrapped over many. */
export function bracketedIdsReader(reading: Reading): Reader<string> {
  const column = { name: '1', isList: false }
  let tuples = 0

  function readList(list: string, line: number): void {
    const words = listedWords(list)
    if (words === undefined) {
      return void reading.invalid(`${describe(list)} is not one list of IDs in brackets`, line)
    }
    if (list[0] === '(' && words.length > 1 && ++tuples > 1 && !reading.options.format) {
      const fix = 'give --format ids if every number is an ID'
      reading.refuse(`${describe(list)} may be a row of a table; ${fix}`, line)
    }
    addIdCell([reading.defaultTag], list, line, column, reading)
  }

  return wholeTextReader(reading, (lines) => {
    let depth = 0
    let start = 0
    lines.forEach((text, index) => {
      for (const [mark] of text.matchAll(/[[\]{}()]/g)) depth += OPENERS.includes(mark) ? 1 : -1
      if (depth > 0 && index < lines.length - 1) return
      const list = lines
        .slice(start, index + 1)
        .join(' ')
        .trim()
        .replace(/[,;]$/, '')
      if (list !== '') readList(list, start + 1)
      depth = 0
      start = index + 1
    })
  })
}

/** Whether the text starts with a Roaring bitmap in hex or base64. */
export function startsBitmapText(sample: string): boolean {
  const [first] = sample.trimStart().split(LINE_END, 1)
  // A cut at a multiple of four characters suits both encodings.
  const start = first
    .trim()
    .replace(/^x'|'$/gi, '')
    .slice(0, 4096)
  const isIds = start.split(/\s+/).every((word) => parseId(word) !== undefined)
  return !isIds && (bitmapBytes(start) ?? bitmapBytes(sample)) !== undefined
}

/** Reads one bitmap that is wrapped over lines, or one bitmap a line. */
export function bitmapTextReader(reading: Reading): Reader<string> {
  return wholeTextReader(reading, (lines) => {
    const texts = lines
      .map((text, index) => ({ text, line: index + 1 }))
      .filter(({ text }) => text.trim())
    const isOneALine = texts.every(({ text }) => bitmapBytes(text))
    for (const { text, line } of isOneALine ? texts : [{ text: lines.join(''), line: 1 }]) {
      const bytes = bitmapBytes(text)
      if (!bytes)
        reading.invalid(`${describe(text)} is not a Roaring bitmap in hex or base64`, line)
      const ids = bytes && readBitmap(bytes, line, reading)
      if (ids) reading.addSet(reading.defaultTag, ids, line)
    }
  })
}

function wholeTextReader(reading: Reading, read: (lines: string[]) => void): Reader<string> {
  let text = ''
  return {
    write(chunk) {
      text += chunk
      if (text.length <= LONGEST_TEXT) return
      const fix = 'save the IDs one a line, or the bitmap as bytes'
      reading.refuse(`this form can have at most ${LONGEST_TEXT} characters; ${fix}`)
    },
    end: () => read(text.split(LINE_END)),
  }
}

/** The tag of a list that has only a position in its file. */
export function numberedTag({ file }: Reading, position: number): string {
  return file.tag === undefined ? String(position) : `${file.tag}:${position}`
}

function refuseColumns(lines: readonly NumberLine[], reading: Reading): void {
  const wide = lines.find(({ words }) => words.length > 1)
  if (wide === undefined) return
  const hasTag = reading.options.tag !== undefined
  const isAmbiguous =
    lines.length === 1
      ? !hasTag && wide.words.length === 2
      : !hasTag ||
        lines.every(({ words }) => words.length === wide.words.length) ||
        lines.some(({ text }) => /^\d{1,3}([,\s]\d{3})+$/.test(text.trim()))
  if (!isAmbiguous) return
  const cause = `has ${wide.words.length} numeric columns and no header`
  const fix =
    'choose with --id-column, or give --format ids if every number is an ID, ' +
    'or --format lists if each list starts with its length'
  reading.refuse(`${describe(wide.text)} ${cause}; ${fix}`, wide.line)
}

/** Watches for numbers that are not one sorted list, yet are sorted lists after their lengths. */
class PrefixedPattern {
  #missing = 0
  #previous: Id = -1
  #atListStart = false
  #listsAreSorted = true
  #wholeIsSorted = true

  see(value: Id): void {
    const rises = value > this.#previous
    this.#wholeIsSorted &&= rises
    this.#previous = value
    if (this.#missing === 0) {
      this.#missing = Number(value)
      this.#atListStart = true
    } else {
      this.#listsAreSorted &&= rises || this.#atListStart
      this.#atListStart = false
      this.#missing--
    }
  }

  get fits(): boolean {
    return this.#missing === 0 && this.#listsAreSorted && !this.#wholeIsSorted
  }
}

/** Calls `read` for each word outside comments. A line may be of any length. */
function wordReader(
  reading: Reading,
  read: (word: string, line: number) => void,
  finish: () => void,
): Reader<string> {
  let rest = ''
  let line = 1
  function scan(text: string, isLast: boolean): void {
    rest = ''
    for (const { 0: word, index } of text.matchAll(WORDS)) {
      if (!isLast && index + word.length === text.length) rest = word
      else if (word[0] === '\n' || word[0] === '\r') line++
      else if (!/^#(\s|#|$)/.test(word)) read(word, line)
    }
    if (rest.length > LONGEST_WORD) reading.refuse(`${describe(rest)} is not an ID`, line)
  }
  return {
    write: (chunk) => scan(rest + chunk, false),
    end() {
      scan(rest, true)
      finish()
    },
  }
}
