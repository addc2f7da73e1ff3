// Reads what `export --items` wrote, perhaps edited since. The file states each value's kind, so
// nothing is guessed, trimmed or taken for missing, and rows are passed on as they come.
import { checkField, checkTag, describe } from '../../../../lib/internal.js'
import { ID_COLUMN, KEY_COLUMN, textsIn } from '../../export/item-format.js'
import { looksNumeric } from '../../id-text.js'
import { counted } from '../../output/units.js'
import type { Item } from '../batches.js'
import { losesDigits, parseNumber } from '../cells/numbers.js'
import { isNull, isObject, isScalar, valuesOf } from '../json/nodes.js'
import type { JsonNode } from '../json/parser.js'
import { choosesFields, DECIMAL_MARKS } from '../options.js'
import { faultOf, type Reading } from '../reading.js'
import { type Fault, isFalse, isFault, isTrue } from './column.js'
import { Convention, DECIMAL_WAYS, type Way } from './convention.js'

type Value = Item[string] | Fault

/** Whether this names the column of IDs or that of keys. */
export const namesSubject = (name: string) => [ID_COLUMN, KEY_COLUMN].includes(name.toLowerCase())

/** An item with no member is nothing. With one that is false, of whatever name, it exists. */
const ALL_FALSE: Item = { '\uffff': false }
const TYPED_NAME = /^([^:]+):(text|number|flag)$/is
const AS_EXPORTED = /^-?\d+(\.\d+)?(e[-+]\d+)?$/
const BROKEN_LIST = 'is not a list of texts, such as ["a","b"]'

/** The reader of the rows under a header of CSV. */
export function exportedRowReader(header: readonly string[], headerLine: number, reading: Reading) {
  const names = header.map((cell) => textsIn(cell)?.[0] ?? cell)
  const [idAt, keyAt] = [ID_COLUMN, KEY_COLUMN].map((column) =>
    names.findIndex((name) => name.toLowerCase() === column),
  )
  const columns = names.flatMap((name, at) => {
    if (at === idAt || at === keyAt || name === '') return []
    const [, field, kind] =
      TYPED_NAME.exec(name) ??
      reading.refuse(
        `in an export of items, the column ${describe(name)} must end in :text, :number or :flag`,
        headerLine,
      )
    return { at, field, read: cellReader(kind.toLowerCase(), reading) }
  })

  return (cells: string[], line: number): void => {
    if (cells.some((cell, at) => cell !== '' && !names[at])) {
      const width = counted(names.filter(Boolean).length, 'column')
      const fix = 'quote a value that holds the delimiter'
      return void reading.invalid(`the row has a value outside its ${width}; ${fix}`, line)
    }
    if (cells.length <= (columns.at(-1)?.at ?? 0)) {
      const what = `has ${cells.length} of ${names.length} cells`
      reading.note('short row', `this row ${what}; took the last ones for missing`, line)
    }
    const keys = textsIn(cells[keyAt] ?? '')
    if (!keys || keys.length > 1)
      return void reading.invalid(`${describe(cells[keyAt])} is no key`, line)
    const values = columns.flatMap(({ at, field, read }): [string, Value][] => {
      const cell = cells[at]
      if (cell === undefined) return []
      const isEmpty = cell === '' || reading.options.null?.includes(cell)
      return [[field, isEmpty ? undefined : read(cell, line)]]
    })
    addItem(cells[idAt] ?? '', keys[0], values, line, reading)
  }
}

function cellReader(kind: string, reading: Reading): (cell: string, line: number) => Value {
  if (kind === 'text')
    return (cell) => textsIn(cell) ?? { fault: `${describe(cell)} ${BROKEN_LIST}` }
  if (kind === 'flag') {
    return (cell) =>
      isTrue(cell.trim()) ||
      (!isFalse(cell.trim()) && { fault: `${describe(cell)} is not true or false` })
  }
  // A spreadsheet may have saved the numbers in its own way.
  const { decimalMark } = reading.options
  const way = decimalMark && (DECIMAL_MARKS.indexOf(decimalMark) as Way)
  const decimals = new Convention(DECIMAL_WAYS, way)
  return (cell, line) => {
    const text = cell.trim()
    const isAsExported = AS_EXPORTED.test(text) && (decimals.way !== 1 || !text.includes('.'))
    if (isAsExported) return exactNumber(text)
    const meanings = parseNumber(text)?.meanings
    if (!meanings) return { fault: `${describe(text)} is not a number` }
    decimals.see(meanings, text, line)
    const isSettled = decimals.way !== undefined || meanings[0] === meanings[1]
    return isSettled ? decimals.read(meanings, text) : { fault: decimals.whyAmbiguous(text) }
  }
}

/** Digits that a double would round are refused, unless they are just how that double is written. */
function exactNumber(text: string): Value {
  const number = Number(text)
  const isExact = Number.isFinite(number) && (String(number) === text || !losesDigits(text))
  return isExact ? number : { fault: `${describe(text)} has more digits than a number holds` }
}

/** Whether a JSON value is an exported item. A map of tags may have that name too, but for a list. */
export const isExportedRecord = ({ children }: JsonNode) =>
  children.some((node) => (node.key === ID_COLUMN || node.key === KEY_COLUMN) && isScalar(node))

export function readExportedRecord({ children, line }: JsonNode, reading: Reading): void {
  const [id, key] = [ID_COLUMN, KEY_COLUMN].map(
    (name) => children.find((node) => node.key === name && !isNull(node))?.text,
  )
  const values = children
    .filter((node) => node.key !== ID_COLUMN && node.key !== KEY_COLUMN)
    .map((node): [string, Value] => [node.key, valueOfNode(node, reading)])
  addItem(id ?? '', key, values, line, reading)
}

function valueOfNode(node: JsonNode, reading: Reading): Value {
  if (isNull(node)) return undefined
  if (node.kind === 'number') return exactNumber(node.text)
  if (node.kind === 'literal') {
    return node.text.endsWith('Infinity')
      ? { fault: 'a number must be finite' }
      : node.text === 'true'
  }
  // An export has its texts in lists, so this one was written by another hand.
  if (node.kind === 'string' && looksNumeric(node.text)) {
    const what = `took ${describe(node.text)} for text, because it is in quotes`
    reading.note('quoted number', what, node.line)
  }
  const members = isObject(node) ? [node] : valuesOf(node).filter((member) => !isNull(member))
  const other = members.find(({ kind }) => kind !== 'string')
  return other ? { fault: `${other.text} is not text` } : members.map(({ text }) => text)
}

/** The item keeps its ID and its key. With --key-column, the store gives the ID. */
function addItem(
  idText: string,
  key: string | undefined,
  values: readonly (readonly [field: string, value: Value])[],
  line: number,
  reading: Reading,
): void {
  const { options } = reading
  const { keyColumn, idColumn = ID_COLUMN } = options
  const isChosen =
    choosesFields(options) || options.tagColumn || options.rowNumbers || options.split
  if (isChosen || idColumn !== ID_COLUMN || (keyColumn ?? KEY_COLUMN) !== KEY_COLUMN) {
    reading.refuse('an export of items says what its columns are, so no flag can choose them', line)
  }
  if (keyColumn === undefined && idText === '') {
    const fix = key === undefined ? '' : `; --key-column ${KEY_COLUMN} goes by the keys alone`
    return void reading.invalid(`the item has no ID${fix}`, line)
  }
  const subject = keyColumn === undefined ? reading.id(idText, line) : reading.key(key ?? '', line)
  if (subject === undefined) return
  if (options.tag !== undefined) return void reading.add(options.tag, subject, line)

  const item: Item = Object.create(null)
  for (const [field, value] of values) {
    const fault = isFault(value) ? value.fault : faultIn(field, value, item[field])
    if (fault !== undefined) reading.invalid(`in the field ${describe(field)}, ${fault}`, line)
    else if (!isFault(value) && !hasValue(item[field])) item[field] = value
  }
  if (keyColumn === undefined && key !== undefined) reading.addKey(key, idText, line)
  reading.addItem(subject, values.length > 0 ? item : ALL_FALSE)
}

const hasValue = (value: Item[string]) =>
  typeof value === 'object' ? value.length > 0 : value !== undefined && value !== false

/** Why the field cannot have the value, if it cannot. `earlier` is that of another column of its name. */
function faultIn(field: string, value: Item[string], earlier: Item[string]): string | undefined {
  if (hasValue(earlier) && hasValue(value)) return 'two columns have a value'
  let fault = faultOf(checkField, field)
  if (typeof value === 'object') {
    for (const text of value) fault ??= faultOf(checkTag, `${field}:${text}`)
  }
  return fault
}
