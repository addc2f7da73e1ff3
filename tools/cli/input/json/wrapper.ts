// Records inside a wrapper, such as {"count": 2, "rows": [{…}, {…}]}, perhaps in further objects.
import { describe } from '../../../../lib/internal.js'
import { findChosen, shellWord } from '../names.js'
import type { Reading } from '../reading.js'
import { drain, holdsRecords, isArray, leadsToRecords } from './nodes.js'
import type { JsonNode } from './parser.js'
import type { JsonRecords } from './records.js'

/** How many of an array's records are looked at. */
const SAMPLE_RECORDS = 1000
/** Arrays are parts of one table if their records share this much of their names. */
const LEAST_SHARED = 0.75

/** What the first records of an array are like. */
interface Kind {
  readonly names: ReadonlySet<string>
  readonly ids: ReadonlySet<string>
  readonly arePairs: boolean
}

export class Wrappers {
  readonly #reading: Reading
  readonly #records: JsonRecords
  readonly #readArray: (array: JsonNode) => void
  /** Whether a member is read. One that was drained while open no longer shows what it is. */
  readonly #isRead = new WeakMap<JsonNode, boolean>()
  #first: { path: string; kind: Kind } | undefined

  constructor(reading: Reading, records: JsonRecords, readArray: (array: JsonNode) => void) {
    this.#reading = reading
    this.#records = records
    this.#readArray = readArray
  }

  read(wrapper: JsonNode, prefix = ''): void {
    // Records further in are metadata, such as a schema, if there are some at this level.
    const isLast = wrapper.children.some((child) => isArray(child) && holdsRecords(child))
    // All are judged before any is read, so that a refusal comes after the names of the others.
    const members = drain(wrapper).filter((member) => {
      const isRead = this.#isRead.get(member) ?? this.#judge(member, prefix + member.key, isLast)
      if (isRead !== undefined) this.#isRead.set(member, isRead)
      if (isRead === false) drain(member)
      return isRead
    })
    for (const member of members) {
      if (isArray(member)) this.#readArray(member)
      else this.read(member, `${prefix}${member.key}.`)
    }
  }

  end(): void {
    const { records } = this.#reading.options
    if (records !== undefined && !this.#first) {
      this.#reading.refuse(`there is no array of records at ${describe(records)}`)
    }
  }

  /** Whether to read a member, with a note if not. Undefined while it is too early to tell. */
  #judge(member: JsonNode, path: string, isLast: boolean): boolean | undefined {
    const chosen = this.#reading.options.records
    const hasRecords = leadsToRecords(member)
    if (!hasRecords && member.isOpen) return undefined
    if (hasRecords && !isArray(member) && (chosen?.startsWith(`${path}.`) ?? !isLast)) return true
    const isTable = hasRecords && isArray(member)
    if (isTable && (chosen === undefined || findChosen([path], chosen).length > 0)) {
      const kind = this.#kindOf(member)
      this.#first ??= { path, kind }
      if (path === this.#first.path || areOneTable(this.#first.kind, kind)) return true
    }
    const fix = isTable ? `; --records ${shellWord(path)} reads those records instead` : ''
    if (member.children.length > 0) {
      this.#reading.noteLeftOut(path, `${describe(path)} is not read${fix}`, member.line)
    }
    return false
  }

  #kindOf(array: JsonNode): Kind {
    const kind = { names: new Set<string>(), ids: new Set<string>(), arePairs: false }
    for (const { children } of array.children.slice(0, SAMPLE_RECORDS)) {
      const { names, id, tag } = this.#records.layoutOf(children)
      for (const name of names) kind.names.add(name)
      if (id.length === 1) kind.ids.add(children[id[0]].text)
      kind.arePairs ||= tag.length > 0 || this.#reading.options.tag !== undefined
    }
    return kind
  }
}

/** Items of one table have much the same names, and no ID in common. Pairs need only their IDs. */
function areOneTable(first: Kind, next: Kind): boolean {
  if (first.arePairs && next.arePairs && first.ids.size > 0 === next.ids.size > 0) return true
  const shared = [...next.names].filter((name) => first.names.has(name)).length
  const all = first.names.size + next.names.size - shared
  return shared >= all * LEAST_SHARED && ![...next.ids].some((id) => first.ids.has(id))
}
