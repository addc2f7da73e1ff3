// Tables as database consoles print them for people: psql, mysql, sqlite3, DuckDB and Markdown.
// Most are known by a rule, a line of dashes beside the header; the others are in unruled.ts. The
// cells are parted by bars, or else stand in the columns that the rule's stretches mark.
import { looksNumeric } from '../../id-text.js'
import { holdsIdSet } from '../cells/ids.js'
import { LINE_END } from '../text.js'
import type { Dialect } from './rows.js'
import {
  findAligned,
  findLiterals,
  findQuotedWords,
  findRecords,
  findRedisReply,
} from './unruled.js'

const RULE = /^(?=.*[-=─━═]{2})[-=+|:\s\u2500-\u257f]+$/
const BARS = /[|│┃║]/
const TOP_CORNER = /^\s*[+┌┏╔╭]/
/** A count of the rows, with a time perhaps, or the prompt for the next command. */
const FOOTER =
  /^(\(\d+ [\p{L} ]+\)|\d+ rows?( in set.*| selected.*|\s+\d+ columns?)?|(INSERT 0|UPDATE|DELETE|MERGE) \d+|Time: .*|\w+(=[#>]|>)( .*)?)$/u
const DUCKDB_TYPE =
  /^(u?int\d+|varchar|double|float|boolean|blob|date|uuid|time.*|(decimal|enum)\(.*)(\[\])?$/
/** A title or the command itself may come first. */
const LATEST_RULE = 12

/** The dialect of `sample` if a console printed it. */
export function findConsole(sample: string): Dialect | undefined {
  const lines = sample.split(LINE_END)
  return (
    findRedisReply(lines) ??
    findRecords(lines) ??
    findRuled(lines) ??
    findLiterals(lines) ??
    findQuotedWords(lines) ??
    findAligned(lines)
  )
}

function findRuled(lines: string[]): Dialect | undefined {
  const rule = lines.findIndex((text) => RULE.test(text))
  if (rule < 0 || rule > LATEST_RULE) return undefined
  // After an odd number of quotes, the dashes are part of some prose in a cell of CSV.
  if (lines.slice(0, rule).join().split('"').length % 2 === 0) return undefined
  const header =
    TOP_CORNER.test(lines[rule]) && BARS.test(lines[rule + 1] ?? '') ? rule + 1 : rule - 1
  if (header < 0) return undefined
  const bar = BARS.exec(lines[header])?.[0]
  const cutRow = bar ? barCutter(lines[header], bar) : columnCutter(lines, rule)
  if (!cutRow) return undefined

  const cut = (text: string, line: number): string[] => {
    const whole = text.trim()
    if (line <= header) return RULE.test(text) ? [] : [whole]
    if (RULE.test(text) || FOOTER.test(whole)) return []
    const cells = cutRow(text)
    if (line === header + 2 && cells.every((cell) => DUCKDB_TYPE.test(cell))) return []
    return cells.length === 1 && FOOTER.test(cells[0]) ? [] : cells
  }
  const values = lines.flatMap((text, at) => (at > header ? cut(text, at + 1) : [])).filter(Boolean)
  const areLiterals =
    values.some((text) => SQL_TEXT.test(text)) &&
    values.every((text) => SQL_TEXT.test(text) || SQL_BARE.test(text))
  if (!areLiterals) return { delimiter: ' | ', cut }
  return {
    delimiter: ' | ',
    cut: (text, line) => cut(text, line).map(literalValue),
    note: 'took the single quotes for quoting, and NULL for a missing value',
  }
}

/** sqlite3's qbox mode fills the cells with SQL literals. */
const SQL_TEXT = /^'(?:[^']|'')*'$/
const SQL_BARE = /^(NULL|-?\d[\d.e+-]*|x'[\da-f]*')$/i

function literalValue(text: string): string {
  if (SQL_TEXT.test(text)) return text.slice(1, -1).replaceAll("''", "'")
  return text === 'NULL' ? '' : text
}

/** Consoles do not quote a bar in a value. It is told by its lack of padding, or by its place. */
function barCutter(header: string, bar: string): (text: string) => string[] {
  const isBoxed = header.trim().startsWith(bar)
  const places = [...header].flatMap((character, at) => (character === bar ? [at] : []))
  const unescaped = new RegExp(`(?<!\\\\)[${bar}]`)
  const padded = new RegExp(`(?<!\\S)[${bar}](?!\\S)`)

  function atPlaces(text: string): string[] {
    const characters = [...text]
    if (places.some((at) => characters[at] !== bar)) return []
    return [-1, ...places].map((at, index) => characters.slice(at + 1, places[index]).join(''))
  }

  return (text) => {
    if (!text.includes(bar)) return [text.trim()]
    let parts = text.split(unescaped)
    if (parts.length > places.length + 1) {
      const others = [text.split(padded), atPlaces(text)]
      parts = others.find((other) => other.length === places.length + 1) ?? parts
    }
    const cells = parts.map((part) => part.trim().replaceAll(`\\${bar}`, bar))
    return isBoxed ? cells.slice(cells[0] ? 0 : 1, cells.at(-1) ? undefined : -1) : cells
  }
}

function columnCutter(lines: string[], rule: number): ((text: string) => string[]) | undefined {
  const starts = [...lines[rule].matchAll(/\S+/g)].map(({ index }) => index)
  if (starts.length === 1) {
    // One stretch of dashes may also underline the title of some other table.
    const value = lines[rule + 1]?.trim() ?? ''
    const isColumn = /^\d+$/.test(value) || holdsIdSet(value) || FOOTER.test(value)
    return isColumn ? (text) => [text.trim()] : undefined
  }
  function cut(text: string): string[] {
    const byGaps = text.trim().split(/\s{2,}/)
    // A character outside ASCII may be two columns wide, or none, and shift the rest of its line.
    if (byGaps.length === starts.length && /\P{ASCII}/u.test(text)) return byGaps
    if (starts.some((at) => (text[at - 1] ?? ' ') !== ' ')) return byGaps
    return starts.map((at, index) => text.slice(index && at, starts[index + 1]).trim())
  }
  const names = cut(lines[rule - 1])
  return names.length === starts.length && !names.every(looksNumeric) ? cut : undefined
}
