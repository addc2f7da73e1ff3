// The one notion of a missing value. An empty cell, \N and whatever --null names are missing
// everywhere. Words such as NULL and NA are missing only where text cannot be meant: among
// numbers, among true and false, and unquoted in a bracketed list. Elsewhere NA may be Namibia.
import { describe } from '../../../../lib/internal.js'
import { shellWord } from '../names.js'
import type { Reading } from '../reading.js'

/** How PostgreSQL, MySQL and ClickHouse write NULL in a text file. */
const DATABASE_NULL = '\\N'
const NULL_WORD =
  /^(\\N|#.*[!?]|#?n\/?a|<na>|na[nt]|[(<[]?(null|nil)[)>\]]?|none|undefined|-?inf(inity)?|[-–—]|0000-00-00[ 0:.]*)$/i
const LONGEST_NULL_WORD = 26

export const isNullWord = (text: string) => text.length <= LONGEST_NULL_WORD && NULL_WORD.test(text)

/** Whether `text` stands for no value wherever it is. An empty cell is for the caller to judge. */
export function isMissing(text: string, line: number, reading: Reading): boolean {
  if (reading.options.null?.includes(text)) return true
  if (text === DATABASE_NULL) noteMissing(text, line, reading)
  return text === DATABASE_NULL
}

/** Whether `text`, the ID or key of a row, is missing, which leaves the whole row out. */
export function lacksSubject(text: string, line: number, reading: Reading): boolean {
  if (!isMissing(text, line, reading)) return false
  reading.addsNothing('the ID or key is missing', line)
  reading.note('no subject', 'a row whose ID or key is missing is left out', line)
  return true
}

export function noteMissing(text: string, line: number, reading: Reading): void {
  const what = text === '' ? 'an empty cell' : text
  reading.note(`missing ${text.toLowerCase()}`, `took ${what} for a missing value`, line)
}

/** For a word that is kept as text although it may have been meant as a missing value. */
export function noteNullWord(text: string, line: number, reading: Reading): void {
  const fix = `if it stands for a missing value, give --null ${shellWord(text)}`
  reading.note(`kept ${text.toLowerCase()}`, `${describe(text)} is read as text; ${fix}`, line)
}
