// JSON objects that hold a whole table: data frames by columns, by index or split, and the lines
// of numbers and keys in an export. Their rows are handed on as records.
import { describe } from '../../../../lib/internal.js'
import { looksNumeric } from '../../id-text.js'
import { isPlural, MAP_KEY, shellWord } from '../names.js'
import { lacksIds, readsItems } from '../options.js'
import type { Reading } from '../reading.js'
import {
  drain,
  holdsRecords,
  isArray,
  isObject,
  isScalar,
  isWord,
  keyAsValue,
  keysOf,
  recordOf,
} from './nodes.js'
import type { JsonNode } from './parser.js'
import type { JsonRecords } from './records.js'

/** A method that reads top-level values of one shape. */
export type Shape = (root: JsonNode) => void

export class JsonTables {
  readonly #reading: Reading
  readonly #records: JsonRecords

  constructor(reading: Reading, records: JsonRecords) {
    this.#reading = reading
    this.#records = records
  }

  /** The lines of numbers and of keys that `export` writes. */
  exportShape({ children }: JsonNode): Shape | undefined {
    const [first, ids, numbers] = children
    if (ids?.key !== 'ids' || !isArray(ids)) return undefined
    const isBeside = (list: JsonNode) =>
      isArray(list) && list.children.length === ids.children.length
    const each = (add: (id: JsonNode, at: number) => void) => () => ids.children.forEach(add)
    const names = keysOf(children).join()
    if (names === 'field,ids,numbers' && first.kind === 'string' && isBeside(numbers)) {
      return each((id, at) =>
        this.#reading.addNumber(first.text, id.text, numbers.children[at].text, id.line),
      )
    }
    if (
      names === 'keys,ids' &&
      isBeside(first) &&
      first.children.every(({ kind }) => kind === 'string')
    ) {
      return each((id, at) => this.#reading.addKey(first.children[at].text, id.text, id.line))
    }
    return undefined
  }

  /** The ways in which data frames are saved as one object. */
  tableShape(root: JsonNode): Shape | undefined {
    const { children } = root
    const [first] = children
    const { options } = this.#reading
    if (!first || children.some(isScalar)) return undefined
    if (children.every(isObject) && (looksNumeric(first.key) || options.keyColumn === MAP_KEY)) {
      return this.#readRecordMap
    }
    if (root.isOpen) return undefined
    if (/^columns,(index,)?data$/.test(keysOf(children).join()) && children.some(holdsRecords))
      return this.#readSplit
    const { id, tag } = this.#records.layoutOf(children)
    const labelOf = (column: JsonNode) => column.children[0]?.key ?? '$'
    if (children.every((column) => looksNumeric(labelOf(column)))) return this.#readFrame
    const label = labelOf(first)
    if (children.every((column) => isObject(column) && labelOf(column) === label)) {
      const isFrame = label[0] !== '$' && children.length > 1 && id.length + tag.length > 0
      return isFrame ? this.#readFrame : undefined
    }

    const rows = first.children.length
    const isGrid = children.every((column) => isArray(column) && column.children.length === rows)
    if (!isGrid || children.length < 2 || children.every(holdsRecords)) return undefined
    const isStated =
      lacksIds(options) || readsItems(options) || (options.idColumn && options.tagColumn)
    if (isStated) return this.#readLists
    if (id.length !== 1) return undefined
    const hasText = children.some((column) => column.children.some(isWord) || holdsRecords(column))
    if (tag.length === 0 && hasText) return this.#readLists
    if (rows < 2 || (tag.length === 0 && isPlural(children[id[0]].key))) return undefined
    const [idName, otherName] = [id[0], tag[0] ?? (id[0] === 0 ? 1 : 0)].map((at) =>
      shellWord(children[at].key),
    )
    if (tag.length === 0) {
      const fix = `if they are columns, give --id-column ${idName} --numbers ${otherName}`
      this.#reading.note('columns', `took each list for the IDs of a tag; ${fix}`, root.line)
      return undefined
    }
    if (options.tag !== undefined) return this.#readLists
    return this.#reading.refuse(
      'both the tag and the ID are lists, of one length; if they are columns that match by ' +
        `position, give --id-column ${idName} --tag-column ${otherName}; ` +
        'if every ID has every tag, put the record in [ ]',
      root.line,
    )
  }

  /** {"id": [17, 42], "tag": ["red", "blue"]} */
  #readLists({ children }: JsonNode): void {
    const names = keysOf(children)
    for (let row = 0; row < children[0].children.length; row++) {
      this.#records.read(
        recordOf(
          names,
          children.map((column) => column.children[row]),
        ),
      )
    }
  }

  /** {"id": {"0": 17, "1": 42}, "tag": {"0": "red", "1": "blue"}} */
  #readFrame({ children }: JsonNode): void {
    const rows = new Map<string, JsonNode[]>()
    children.forEach((column, at) => {
      for (const cell of column.children) {
        const row = rows.get(cell.key) ?? [keyAsValue(cell)]
        row[at + 1] = cell
        rows.set(cell.key, row)
      }
    })
    const names = [MAP_KEY, ...keysOf(children)]
    for (const row of rows.values()) this.#records.read(recordOf(names, row))
  }

  /** {"columns": ["id", "tag"], "index": [0, 1], "data": [[17, "red"], [42, "blue"]]} */
  #readSplit({ children }: JsonNode): void {
    const names = [MAP_KEY, ...children[0].children.map(({ text }) => text)]
    const labels = children.length === 3 ? children[1].children : []
    children[children.length - 1].children.forEach((row, at) => {
      if (row.children.length === names.length - 1) {
        this.#records.read(recordOf(names, [labels[at], ...row.children]))
      } else {
        this.#reading.invalid(
          `a row does not have ${names.length - 1} values, as "columns" has`,
          row.line,
        )
      }
    })
  }

  /** {"17": {"colour": "red"}, "42": {"colour": "blue"}} */
  #readRecordMap(map: JsonNode): void {
    for (const member of drain(map)) {
      if (member.isOpen) continue
      const { children, key, line } = member
      if (!isObject(member)) this.#reading.invalid(`${describe(key)} holds no record`, line)
      else
        this.#records.read(
          recordOf([MAP_KEY, ...keysOf(children)], [keyAsValue(member), ...children]),
        )
    }
  }
}
