// Reads JSON and JSON Lines. This file tells what shape each top-level value has: a record, a
// [tag, id] pair, a list, a map, a table (tables.ts), a wrapper (wrapper.ts) or an action
// (bulk.ts). records.ts reads the records among them.
import { describe } from '../../../../lib/internal.js'
import { looksNumeric } from '../../id-text.js'
import { isExportedRecord, readExportedRecord } from '../items/exported.js'
import { findChosen, MAP_KEY } from '../names.js'
import { chosenColumns } from '../options.js'
import type { Reader, Reading } from '../reading.js'
import { LINE_END } from '../text.js'
import { BulkActions } from './bulk.js'
import {
  drain,
  holdsRecords,
  isArray,
  isObject,
  isScalar,
  isWord,
  keyAsValue,
  leadsToRecords,
  membersOf,
  valuesOf,
} from './nodes.js'
import { type JsonNode, JsonParser } from './parser.js'
import { JsonRecords } from './records.js'
import { JsonTables, type Shape } from './tables.js'
import { Wrappers } from './wrapper.js'

const JSON_START = /^\s*(\{\s*["}]|\[\s*[[\]{"\d-])/
/** Lists that start like JSON, as PostgreSQL, NumPy and Node print them. */
const OTHER_LIST = /^\s*(\{\s*"[^"]*"\s*[,}]|\[\s*\d+([ \t]+\d|[nL]))/

const REMARKS = /^\s*(\/\/|```).*/gm

export function looksLikeJson(sample: string): boolean {
  const text = sample.replace(REMARKS, '')
  return JSON_START.test(text) && !OTHER_LIST.test(text)
}

export function jsonReader(sample: string, reading: Reading): Reader<string> {
  const lines = sample
    .replace(REMARKS, '')
    .split(LINE_END)
    .filter((line) => line.trim() !== '')
  const whole = lines.filter((line) => /^(\{.*\}|\[.*\])\s*$/.test(line))
  const isPerLine = lines.length > 1 && whole.length * 2 >= lines.length && whole[0] === lines[0]
  const records = new JsonRecords(reading)
  const shapes = new JsonShapes(reading, records, isPerLine)
  const parser = new JsonParser(reading, isPerLine, (root) => shapes.readRoot(root))
  return {
    write: (chunk) => parser.write(chunk),
    end() {
      parser.end()
      shapes.end()
      records.end()
    },
  }
}

/** No row of a table by columns is whole before its last column, so all of it is held. */
const MOST_HELD_VALUES = 1 << 21

/** Finds the records and pairs in JSON values, consuming what it can of those still open. */
class JsonShapes {
  readonly #reading: Reading
  readonly #records: JsonRecords
  readonly #tables: JsonTables
  readonly #isPerLine: boolean
  /** What the open top-level value was taken for, before its first children were consumed. */
  #current: { root: JsonNode; shape: Shape } | undefined
  readonly #wrappers: Wrappers
  readonly #bulk: BulkActions

  constructor(reading: Reading, records: JsonRecords, isPerLine: boolean) {
    this.#reading = reading
    this.#records = records
    this.#tables = new JsonTables(reading, records)
    this.#wrappers = new Wrappers(reading, records, (array) => this.#readElements(array))
    this.#bulk = new BulkActions(reading, records)
    this.#isPerLine = isPerLine
  }

  end(): void {
    this.#bulk.end()
    this.#wrappers.end()
  }

  readRoot(root: JsonNode): void {
    if (this.#current?.root !== root) {
      if (isExportedRecord(root)) return void this.#readRecord(root)
      if (this.#bulk.take(root)) return
      if (isObject(root) && root.isOpen && this.#mustWait(root)) return
      this.#current = { root, shape: this.#shapeOf(root) }
    }
    this.#current.shape.call(this, root)
  }

  /** Whether an open object may yet turn out to be a table by columns, or a record. */
  #mustWait(root: JsonNode): boolean {
    const { children } = root
    const [first] = children
    const { options } = this.#reading
    const isChosen = chosenColumns(options).some((name) => findChosen([first.key], name).length > 0)
    const { id, tag } = this.#records.layoutOf(children)
    const isColumn = (node: JsonNode) =>
      !looksNumeric(node.key) &&
      (isObject(node) ? looksNumeric(node.children[0]?.key ?? '') : node.children.some(isWord))
    const mayBeColumns =
      !this.#isPerLine &&
      !children.some(isScalar) &&
      (first.key === 'columns' ||
        isChosen ||
        id.length > 0 ||
        (isColumn(first) &&
          !children.some((child) => isArray(child) && child.children.some(isObject))))
    if (mayBeColumns && (children.length > 1 || isColumn(first))) {
      const held = children.reduce(
        (sum, node) => sum + node.children.length * (1 + (node.children[0]?.children.length ?? 0)),
        0,
      )
      if (held <= MOST_HELD_VALUES) return true
      if (children.some(isColumn)) {
        const fix = 'save it as JSON Lines, with a record on each line, or as CSV'
        this.#reading.refuse(
          `a table by columns can have ${MOST_HELD_VALUES} values; ${fix}`,
          root.line,
        )
      }
    }
    // {"ids": [1, 2, … is the tag "ids" of a map, unless a field with a tag is still to come.
    return id.length > 0 && tag.length === 0 && !holdsRecords(children[id[0]])
  }

  #shapeOf(root: JsonNode): Shape {
    const { children } = root
    if (isArray(root) && children.length === 2 && children.some(isScalar)) {
      // Two numbers are a list of IDs when they are the whole file, but a doubtful pair in a series.
      const isSeries = this.#current !== undefined
      if (isSeries || children.some(isWord) || holdsRecords(root)) return this.#readPair
    }
    if (isArray(root)) return this.#readElements
    if (!isObject(root)) return this.#readElement
    if (this.#reading.options.records !== undefined) return this.#readWrapper
    const special =
      this.#tables.exportShape(root) ??
      (this.#isPerLine ? undefined : this.#tables.tableShape(root))
    if (special) return special.bind(this.#tables)

    const members = membersOf(root)
    const { id, tag } = this.#records.layoutOf(members)
    const isWrapper = children.some(leadsToRecords)
    const isRecord =
      [...id, ...tag].some((at) => isScalar(members[at])) ||
      (id.length > 0 && members.length === 1 && !root.isOpen) ||
      (id.length > 0 && tag.some((at) => members[at].children.some(isWord)))
    if (isRecord && (id.length > 0 || !children.some(holdsRecords))) return this.#readRecord
    // A map has lists or numbered keys. Named single values are a record that lacks its ID.
    const isNamed = (node: JsonNode) => isScalar(node) && !looksNumeric(node.key)
    const isRow =
      this.#reading.options.rowNumbers || (this.#isPerLine && members.some(isNamed) && !isWrapper)
    if (isRow && (this.#isPerLine || !isWrapper)) return this.#readRecord
    return isWrapper ? this.#readWrapper : this.#readMap
  }

  #readWrapper(wrapper: JsonNode): void {
    this.#wrappers.read(wrapper)
  }

  #readElements(array: JsonNode): void {
    for (const element of drain(array)) this.#readElement(element)
  }

  #readElement(element: JsonNode): void {
    if (isObject(element)) this.#readRecord(element)
    else if (isArray(element)) this.#readPair(element)
    else this.#records.addIds([this.#reading.defaultTag], [element])
  }

  /** {"tag": "red", "id": 1}, with a list in place of either, or an item */
  #readRecord(record: JsonNode): void {
    if (!isExportedRecord(record)) this.#records.read(record)
    else if (!record.isOpen) readExportedRecord(record, this.#reading)
  }

  /** ["red", 1], [1, "red"], ["red", [1, 2]] or [1, ["red", "blue"]] */
  #readPair(pair: JsonNode): void {
    if (pair.isOpen) return
    const { children, line } = pair
    const isText = (node: JsonNode) => node.kind === 'string' || node.children.some(isWord)
    const isSurelyTag = (node: JsonNode) => isWord(node) || node.children.some(isWord)
    const tags = children.filter(children.some(isSurelyTag) ? isSurelyTag : isText)
    if (children.length === 2 && tags.length === 1) {
      if (looksNumeric(tags[0].text) && !children.some(isSurelyTag)) {
        const what = `took ${describe(tags[0].text)} for a tag, because it is in quotes`
        this.#reading.note('quoted tag', `${what}, and the value beside it for the ID`, line)
      }
      const ids = children[tags[0] === children[0] ? 1 : 0]
      this.#records.addIds(this.#records.tagsIn(tags[0]), valuesOf(ids))
    } else {
      const shown = describe(`[${children.map((child) => child.text)}]`)
      this.#reading.invalid(`${shown} is not a pair of a tag in quotes and an ID`, line)
    }
  }

  /** {"red": [1, 2]} or {"1": ["red", "blue"]} */
  #readMap(map: JsonNode): void {
    const records = this.#records
    for (const member of drain(map)) {
      const { key, line } = member
      if (looksNumeric(key) && (isWord(member) || member.children.some(isWord))) {
        if (!member.isOpen)
          records.addIds(records.tagsIn({ ...member, key: '' }), [keyAsValue(member)])
      } else if (isArray(member)) {
        records.addIds([key], drain(member))
      } else if (!member.isOpen) {
        const fix = isObject(member)
          ? `if it is the key of a record, give --key-column ${MAP_KEY}`
          : 'if this is a record, name its ID with --id-column, or with --key-column for UUIDs or names'
        this.#reading.invalid(`${describe(key)} holds no list of IDs; ${fix}`, line)
      }
    }
  }
}
