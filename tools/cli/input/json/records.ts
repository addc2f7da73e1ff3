// Reads JSON records, as pairs or as items. As in CSV, records with a field of tags are pairs,
// and others are items. Records need not have the same fields, so the first ones wait until one
// has a tag, or until there are so many without that none is to be expected. They also wait if
// their ID is in doubt, to be checked as a table's first rows are.
import { describe } from '../../../../lib/internal.js'
import { parseId } from '../../id-text.js'
import type { Subject } from '../batches.js'
import { addIdCell, adviceOnId } from '../cells/ids.js'
import { lacksSubject, noteMissing } from '../cells/missing.js'
import { TagCells } from '../cells/tags.js'
import type { Cell, Choice } from '../items/column.js'
import { ItemTable } from '../items/item-table.js'
import {
  findChosen,
  findNamed,
  isPlural,
  MAP_KEY,
  namesOwnId,
  plainName,
  shellWord,
} from '../names.js'
import { choosesFields, choosesTags, lacksIds, readsItems } from '../options.js'
import type { Reading } from '../reading.js'
import { type Sample, Subjects } from '../subject.js'
import { drain, isNull, isScalar, keysOf, leavesOf, membersOf, valuesOf } from './nodes.js'
import type { JsonNode } from './parser.js'

const MOST_WAITING = 1000
const MOST_LAYOUTS = 1000
const MOST_SAMPLED_NAMES = 256

/** Which members of a record could hold what. Records with the same names share one. */
export interface Layout {
  readonly names: readonly string[]
  readonly id: readonly number[]
  readonly tag: readonly number[]
  /** For each member, its column in the table of items, or −1. Set on first use. */
  columns?: readonly number[]
}

/** `ids` is for records that hold nothing else, which take the file's name as their tag. */
type Mode = 'pairs' | 'items' | 'ids'

export class JsonRecords {
  readonly #reading: Reading
  readonly #layouts = new Map<string, Layout>()
  #lastLayout: Layout = { names: [], id: [], tag: [] }
  readonly #tagCells = new Map<string, TagCells>()
  #mode: Mode | undefined
  /** The first records. Undefined once they have been read. */
  #waiting: JsonNode[] | undefined = []
  /** Flags that say what a record is known by, as far as the first ones show. */
  #ways = ''
  /** If the ID is a guess, the advice for when it repeats. */
  #ifRepeated: string | undefined
  #isBulk = false
  readonly #texts: ReadonlySet<string>
  #items: ItemTable | undefined
  readonly #columns = new Map<string, number>()
  /** The names given in flags that no record has had yet. */
  readonly #unseen: Set<string>

  /** `texts` are the paths of the members that the file itself declares to be text. */
  constructor(reading: Reading, texts: ReadonlySet<string> = new Set()) {
    const { options } = reading
    this.#reading = reading
    this.#texts = texts
    const split = options.split?.map(({ column }) => column)
    this.#unseen = new Set(
      [options.tagColumn, options.fields, options.numbers, split].flatMap((names) => names ?? []),
    )
    if (readsItems(options)) this.#mode = 'items'
    else if (choosesTags(options)) this.#mode = 'pairs'
  }

  layoutOf(members: readonly JsonNode[]): Layout {
    const last = this.#lastLayout
    const isSame =
      members.length === last.names.length && members.every(({ key }, at) => key === last.names[at])
    if (isSame) return last
    const names = keysOf(members)
    const signature = JSON.stringify(names)
    this.#lastLayout = this.#layouts.get(signature) ?? this.#findLayout(names)
    if (this.#layouts.size < MOST_LAYOUTS) this.#layouts.set(signature, this.#lastLayout)
    return this.#lastLayout
  }

  #findLayout(names: readonly string[]): Layout {
    const { options } = this.#reading
    for (const name of this.#unseen)
      if (findChosen(names, name).length > 0) this.#unseen.delete(name)
    let id = options.rowNumbers ? [] : findNamed(names, 'id', options)
    const mayUseMapKey = !lacksIds(options) && options.idColumn === undefined
    if (id.length === 0 && mayUseMapKey && names[0] === MAP_KEY) id = [0]
    if (this.#isBulk && mayUseMapKey && names[0] === '_id') id = [0]
    let tag = findNamed(names, 'tag', options)
    if (!options.tagColumn) {
      const isOnlyTags =
        names.length === id.length + 1 && /^tags?$/.test(plainName(names[tag[0]] ?? ''))
      if (this.#mode === 'items' || (lacksIds(options) && !isOnlyTags)) tag = []
    }
    return { names, id, tag }
  }

  /** Takes a record. Of one that is still open, it takes the IDs so far if their tag is known. */
  read(record: JsonNode): void {
    const members = membersOf(record)
    const layout = this.layoutOf(members)
    const [id, tag] = [members[layout.id[0]], members[layout.tag[0]]]
    if (record.isOpen) {
      const mayStream = this.#mode !== 'items' && !lacksIds(this.#reading.options)
      if (mayStream && tag && isScalar(tag) && id?.kind === 'array')
        this.addIds(this.tagsIn(tag), drain(id), id.key)
    } else if (!this.#waiting) {
      this.#readMembers(members, layout, record.line)
    } else if (this.#mode === undefined && members.length === 1 && id?.kind === 'array') {
      this.addIds([this.#reading.defaultTag], drain(id), id.key)
    } else {
      if (layout.tag.length === 1) this.#mode ??= 'pairs'
      const isSure = layout.id.length === 1 && (!isScalar(id) || !this.#isGuess(id.key))
      const isFull = this.#waiting.push(record) === MOST_WAITING
      if (isFull || (this.#mode !== undefined && isSure)) this.#begin()
    }
  }

  /** Takes a document of a bulk file. It is an item, and its first member is the action's _id. */
  readDocument(record: JsonNode): void {
    this.#isBulk = true
    this.#mode ??= 'items'
    this.read(record)
  }

  end(): void {
    if (this.#waiting?.length) this.#begin()
    const [unseen] = this.#unseen
    if (unseen !== undefined && this.#layouts.size > 0) {
      const fix = 'a nested field is named by its path, such as meta.tags'
      this.#reading.refuse(`no record has the field ${describe(unseen)}; ${fix}`)
    }
  }

  #isGuess(name: string): boolean {
    const { options } = this.#reading
    const isStated = lacksIds(options) || options.idColumn !== undefined
    return !isStated && name !== MAP_KEY && !namesOwnId(name)
  }

  /** Settles how the records are read, by those that have waited, and reads these. */
  #begin(): void {
    const { options } = this.#reading
    const records = this.#waiting ?? []
    const rows = records.map(membersOf)
    const layouts = rows.map((members) => this.layoutOf(members))
    const hasFields = ({ names, id }: Layout) =>
      names.some((name, at) => !id.includes(at) && name !== MAP_KEY)
    this.#mode ??= layouts.some(hasFields) ? 'items' : 'ids'
    this.#waiting = undefined

    const sample = sampleOf(rows)
    const subjects = new Subjects(sample, options)
    this.#ways = subjects.ways()
    const { names, id, tag } = layouts.find((layout) => layout.tag.length === 1) ?? layouts[0]
    const column = id.length === 1 ? sample.names.indexOf(names[id[0]]) : -1
    const isItem = this.#mode === 'items'
    if (column >= 0 && this.#isGuess(names[id[0]]) && (isItem || !choosesTags(options))) {
      const tags = isItem ? undefined : sample.names.indexOf(names[tag[0]])
      const unread = [...sample.names.keys()].filter((at) => at !== column && at !== tags)
      const doubt = subjects.doubt({ column, tag: tags, unread })
      if (doubt) this.#reading.refuse(doubt, records[0].line)
      this.#ifRepeated = subjects.advice(column)
    }
    for (const record of records) this.read(record)
  }

  #readMembers(members: readonly JsonNode[], layout: Layout, line: number): void {
    const reading = this.#reading
    const { options } = reading
    const { names } = layout
    const refuse = (fault: string) =>
      reading.invalid(`the record with ${describe(names.join(', '))} has ${fault}`, line)
    const id = members[layout.id[0]]
    if (!options.rowNumbers && layout.id.length !== 1) {
      const where = this.#isBulk ? ', nor has its bulk action' : ''
      return void refuse(`${id ? 'several fields' : 'no field'} for the id${where}; ${this.#ways}`)
    }
    const isItem = this.#mode === 'items'
    const tagMembers = isItem && !options.tagColumn ? [] : layout.tag.map((at) => members[at])
    if (options.tag === undefined && !options.tagColumn && tagMembers.length > 1) {
      const fix = `give --tag-column ${shellWord(tagMembers[0].key)} or --items`
      return void refuse(`several fields for the tag; ${fix}`)
    }
    if (this.#mode === 'ids' && tagMembers.length > 0) {
      reading.refuse(
        `the first tag comes only here; give --tag-column ${shellWord(tagMembers[0].key)}`,
        line,
      )
    }
    layout.columns ??= this.#findColumns(layout, line)

    const tags = this.#tagsOf(tagMembers, line)
    if (tags.length === 0 && !isItem) {
      const fix = names.length > 2 ? '; --items imports each record as an item' : ''
      reading.addsNothing(`the record has no tag${fix}`, line)
    }
    if (isItem || lacksIds(options)) {
      const subject = this.#subjectOf(id)
      if (subject === undefined) return
      if (isItem) this.#addItem(subject, members, layout.columns, line)
      for (const tag of tags) reading.add(tag, subject, line)
    } else if (
      options.tag === undefined &&
      id.kind === 'array' &&
      tagMembers.some((tag) => tag.kind === 'array' && !isPlural(tag.key))
    ) {
      reading.invalid('both the tag and the ID are lists; give one record for each pair', line)
    } else {
      this.addIds(tags, valuesOf(id), id.key)
    }
  }

  #tagsOf(members: readonly JsonNode[], line: number): readonly string[] {
    const reading = this.#reading
    if (reading.options.tag !== undefined || this.#mode === 'ids') return [reading.defaultTag]
    if (members.length === 0 && this.#mode === 'pairs') {
      reading.note('untagged', 'a record with no field for the tag adds nothing', line)
    }
    return members.length === 1
      ? this.tagsIn(members[0])
      : members.flatMap((node) => this.tagsIn(node))
  }

  #subjectOf(node: JsonNode): Subject | undefined {
    const reading = this.#reading
    if (reading.options.rowNumbers) return reading.tally.nextRow++
    const { text, line, key } = node
    if (lacksSubject(text, line, reading)) return undefined
    if (reading.options.keyColumn === undefined) {
      const what = this.#isBulk && key === '_id' ? ' in the _id of a bulk action' : ''
      return (
        parseId(text) ??
        reading.id(text, line, what + adviceOnId(text, { name: key, isList: false }))
      )
    }
    if (node.kind === 'string' || node.kind === 'number') return reading.key(text, line)
    reading.invalid(`${text} is not a key, which must be a string`, line)
    return undefined
  }

  /** Gives each member that is a field its column, and notes the members that are left out. */
  #findColumns({ names, id, tag }: Layout, line: number): number[] {
    const reading = this.#reading
    const { options } = reading
    const isItem = this.#mode === 'items'
    if (isItem) {
      this.#items ??= new ItemTable(reading, {
        subjectName: names[id[0]],
        ifRepeated: this.#ifRepeated,
        pointIsUsual: true,
        commasPartCells: false,
      })
    }
    const chosenAt = (chosen: readonly string[] | undefined, at: number) =>
      chosen?.find((name) => findChosen(names, name).includes(at))
    const unread: string[] = []
    const columns = names.map((own, at) => {
      const [field, number] = [chosenAt(options.fields, at), chosenAt(options.numbers, at)]
      if (number !== undefined) return this.#column(number, own, 'number', line)
      if (field !== undefined) return this.#column(field, own, 'field', line)
      if (id.includes(at) || own === MAP_KEY) return -1
      const isField = isItem && !choosesFields(options) && !(options.tagColumn && tag.includes(at))
      if (isField) return this.#column(own, own, 'detect', line)
      if (!tag.includes(at) || options.tag !== undefined) unread.push(own)
      return -1
    })
    reading.noteUnread(unread, line)
    return columns
  }

  #column(name: string, path: string, chosen: Choice, line: number): number {
    let position = this.#columns.get(name)
    if (position === undefined) {
      position = this.#columns.size
      this.#columns.set(name, position)
      const choice = chosen !== 'number' && this.#texts.has(path) ? 'text' : chosen
      this.#items?.addColumn({ name, choice, separator: this.#separatorOf(path) }, position, line)
    }
    return position
  }

  #separatorOf(path: string): string | undefined {
    const { split } = this.#reading.options
    return split?.findLast(({ column }) => findChosen([path], column).length > 0)?.separator
  }

  #addItem(
    subject: Subject,
    members: readonly JsonNode[],
    columns: readonly number[],
    line: number,
  ) {
    const cells: Cell[] = []
    members.forEach((node, at) => {
      if (columns[at] < 0) return
      // An update tells a null, which clears the field, from a member that is not there.
      if (isNull(node)) {
        cells[columns[at]] ??= ''
        return
      }
      if (node.kind === 'number' && node.text.includes('.'))
        this.#items?.seePoint(columns[at], node.text, node.line)
      const cell = isScalar(node) ? node.text : this.#textsIn(leavesOf(node))
      const earlier = cells[columns[at]]
      const collides = earlier !== undefined && earlier !== '' && earlier !== cell
      cells[columns[at]] = collides ? [earlier, cell].flat() : cell
      if (!collides) return
      const what = `two members have the path ${describe(node.key)}; both values are kept, as text`
      this.#reading.note(`path ${columns[at]}`, what, line)
    })
    this.#items?.addRow(subject, cells, line)
  }

  /** The tags in a value: a string, a number, an array of them, or nothing. */
  tagsIn(node: JsonNode): readonly string[] {
    const reading = this.#reading
    if (node.kind === 'array') {
      return this.#textsIn(node.children).flatMap((text) => {
        const tag = reading.trimmed(text, true, node.line)
        if (tag === '') noteMissing(tag, node.line, reading)
        return tag || []
      })
    }
    if (node.kind !== 'string') return this.#textsIn([node])
    let cells = this.#tagCells.get(node.key)
    if (!cells) {
      cells = new TagCells(reading, node.key, { separator: this.#separatorOf(node.key) })
      if (this.#tagCells.size < MOST_LAYOUTS) this.#tagCells.set(node.key, cells)
    }
    // JSON has a null of its own, so a string is text unless the user says otherwise.
    const { text, line, key } = node
    const isText = !cells.isList && !reading.options.null?.includes(text)
    if (!isText || (text === '' && key !== '')) return cells.read(text, line)
    return [cells.whole(reading.trimmed(text, false, line), line)]
  }

  #textsIn(nodes: readonly JsonNode[]): string[] {
    const reading = this.#reading
    return nodes.flatMap((node) => {
      const { kind, text, line } = node
      if (kind === 'string' || kind === 'number')
        return reading.options.null?.includes(text) ? [] : text
      if (isNull(node)) noteMissing(text, line, reading)
      else reading.invalid(`${text} is not a tag, which must be a string or a number`, line)
      return []
    })
  }

  /** Adds the IDs in `nodes`, which are values of the field `name`, to each of `tags`. */
  addIds(tags: readonly string[], nodes: readonly JsonNode[], name = ''): void {
    const reading = this.#reading
    for (const node of nodes) {
      const { kind, text, line } = node
      if (node.isOpen) continue
      const plain = parseId(text)
      if (plain === undefined && name !== '' && (kind === 'string' || node.key !== '')) {
        addIdCell(tags, text, line, { name, isList: isPlural(name) && nodes.length === 1 }, reading)
      } else if (isNull(node) && node.key === '') {
        noteMissing(text, line, reading)
      } else {
        const id = plain ?? reading.id(text, line)
        if (id !== undefined) for (const tag of tags) reading.add(tag, id, line)
      }
    }
  }
}

/** Records as the rows of a table. A list is one text, which never passes for an ID. */
function sampleOf(records: readonly (readonly JsonNode[])[]): Sample {
  const columns = new Map<string, number>()
  const rows = records.map((members) => {
    const row: string[] = []
    for (const node of members) {
      if (!columns.has(node.key) && columns.size < MOST_SAMPLED_NAMES) {
        columns.set(node.key, columns.size)
      }
      const column = columns.get(node.key)
      if (column !== undefined && !isNull(node)) row[column] = node.text
    }
    return row
  })
  return { names: [...columns.keys()], rows }
}
