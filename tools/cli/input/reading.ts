import { type BigIdSet, IdSetError } from '../../../lib/index.js'
import { BLANK_FIELD, checkField, checkTag, describe } from '../../../lib/internal.js'
import { Failure } from '../failure.js'
import { type Id, parseId, whyNotId } from '../id-text.js'
import { tell } from '../output/output.js'
import type { Batches, Item, ItemBatch, Subject } from './batches.js'
import type { InputFile } from './files.js'
import { showNames } from './names.js'
import { choosesFields, type InputOptions } from './options.js'

/** Takes a file piece by piece, cut anywhere, and hands what it finds to a `Reading`. */
export interface Reader<Chunk> {
  write(chunk: Chunk): void
  end(): void
}

/** Running totals over all the files of one command. */
export class Tally {
  files = 0
  pairs = 0
  /** Rows that were read as items. */
  items = 0
  /** Those of them that are in a table with no values. */
  blankItems = 0
  /** The numbers and keys of an export. */
  numbers = 0
  keys = 0
  /** The next ID for --row-numbers, which go on from one file to the next. */
  nextRow = 0
  skipped = 0
  /** Why the first row that added nothing did not, as the end of a refusal. */
  firstLoss: string | undefined
  bytesRead = 0
  /** Unknown when reading from a pipe. */
  totalBytes: number | undefined

  get values(): number {
    return this.pairs + this.items - this.blankItems + this.numbers + this.keys
  }
}

const SKIPS_SHOWN = 5
const MOST_LEFT_OUT_NOTED = 20

/** The reading of one file: where a reader sends what it finds, and its complaints. */
export class Reading {
  readonly file: InputFile
  readonly options: InputOptions
  readonly tally: Tally
  /** Set by a reader of a table, whose items are known only when all of it has been seen. */
  items: Iterable<ItemBatch> = []
  /** What messages call a place in the file. */
  unit: 'line' | 'row' = 'line'
  readonly #bytesBefore: number
  readonly #batches: Batches
  readonly #noted = new Set<string>()
  readonly #unread = new Set<string>()
  #leftOut = 0

  constructor(file: InputFile, options: InputOptions, batches: Batches, tally: Tally) {
    this.file = file
    this.options = options
    this.#batches = batches
    this.tally = tally
    this.#bytesBefore = tally.bytesRead
  }

  /** How much of this file `tally` has counted. */
  get bytesRead(): number {
    return this.tally.bytesRead - this.#bytesBefore
  }

  /** The tag for IDs that come without one. */
  get defaultTag(): string {
    const tag = this.options.tag ?? this.file.tag
    return tag ?? this.refuse('these IDs come with no tag; name one with --tag')
  }

  /** The ID that `text` spells; if there is none, that is reported as invalid, with `advice`. */
  id(text: string, line: number, advice = ''): Id | undefined {
    const id = parseId(text)
    if (id !== undefined) return id
    this.invalid(`${describe(text)} is not an ID: ${whyNotId(text)}${advice}`, line)
    return undefined
  }

  /** `text` if it can be a key, which has the limits of a tag; if not, that is reported. */
  key(text: string, line: number): string | undefined {
    const fault = faultOf(checkTag, text)
    if (fault === undefined) return text
    this.invalid(fault.replace(/\btag\b/, 'key'), line)
    return undefined
  }

  add(ownTag: string, subject: Subject, line?: number): void {
    const tag = this.options.tag ?? ownTag
    if (typeof subject === 'string') {
      if (!this.#accepts(tag, line)) return
      this.#batches.pushKeyed(tag, subject)
    } else {
      const list = this.#batches.find(tag)
      if (list === undefined && !this.#accepts(tag, line)) return
      this.#batches.push(list ?? this.#batches.start(tag), subject)
    }
    this.tally.pairs++
  }

  addSet(ownTag: string, ids: BigIdSet, line?: number): void {
    const tag = this.options.tag ?? ownTag
    if (!this.#accepts(tag, line)) return
    this.#batches.pushSet(tag, ids)
    this.tally.pairs += ids.size
  }

  /** A number as `export` writes it. With --tag, only an export's pairs count. */
  addNumber(field: string, idText: string, text: string, line: number): void {
    const id = this.id(idText, line)
    if (id === undefined || this.options.tag !== undefined) return
    const value = text === '' ? Number.NaN : Number(text)
    if (!Number.isFinite(value))
      return void this.invalid(`${describe(text)} is not a finite number`, line)
    const isBlank = field === BLANK_FIELD
    const fault = isBlank ? undefined : faultOf(checkField, field)
    if (fault !== undefined) return void this.invalid(fault, line)
    this.#batches.pushNumber(field, id, isBlank ? 0 : value)
    this.tally[isBlank ? 'items' : 'numbers']++
  }

  /** An item whose values need no further look. */
  addItem(subject: Subject, item: Item): void {
    this.#batches.pushItem(subject, item)
    this.tally.items++
  }

  /** A key and its ID, as `export` writes them. */
  addKey(key: string, idText: string, line: number): void {
    const id = this.id(idText, line)
    if (id === undefined || this.options.tag !== undefined) return
    if (this.key(key, line) === undefined) return
    this.#batches.pushKey(id, key)
    this.tally.keys++
  }

  /** One bad value or row: the end of the import, unless the user chose to skip those. */
  invalid(cause: string, line?: number): void {
    if (!this.options.skipInvalid) this.refuse(cause, line)
    this.addsNothing(cause, line)
    if (++this.tally.skipped <= SKIPS_SHOWN) tell(`skipped ${this.#place(line)}: ${cause}`)
  }

  /** A row that is read and stores nothing. An import that has only such rows is refused. */
  addsNothing(cause: string, line?: number): void {
    this.tally.firstLoss ??= `${this.#place(line)}: ${cause}`
  }

  /** A value without the spaces that quotes kept around it, if it is in a list or --trim says so. */
  trimmed(text: string, isListed: boolean, line: number): string {
    const bare = text.trim()
    const { trim } = this.options
    if (bare.length === text.length || trim !== undefined) return trim ? bare : text
    const what = `the spaces around values such as ${describe(text)}`
    if (isListed) this.note('trimmed', `dropped ${what}; --no-trim keeps them`, line)
    else this.note('padded', `kept ${what}; --trim drops them`, line)
    return isListed ? bare : text
  }

  /** A fault that no skipping gets past. */
  refuse(cause: string, line?: number): never {
    throw new Failure(`${this.#place(line)}: ${cause}`)
  }

  /** Tells the user of a choice made for them, once per file and `topic`. */
  note(topic: string, message: string, line?: number): void {
    if (!this.#noted.has(topic)) tell(`note: ${this.#place(line)}: ${message}`)
    this.#noted.add(topic)
  }

  /** Tells the user of columns or JSON fields whose values are left out. */
  noteUnread(names: readonly string[], line: number): void {
    const fresh = names.filter((name) => !this.#unread.has(name))
    if (fresh.length === 0) return
    const isChoice = this.options.tag !== undefined || choosesFields(this.options)
    const fix = isChoice ? '' : '; --items imports each row as an item, with all of its columns'
    const what = `${showNames(fresh)} ${fresh.length === 1 ? 'is' : 'are'} not read`
    this.noteLeftOut(fresh[0], what + fix, line)
    if (this.#leftOut <= MOST_LEFT_OUT_NOTED) for (const name of fresh) this.#unread.add(name)
  }

  /** Tells the user, once, that the part of the file called `name` is left out. */
  noteLeftOut(name: string, message: string, line?: number): void {
    if (this.#noted.has(`left out ${name}`)) return
    if (++this.#leftOut <= MOST_LEFT_OUT_NOTED) this.note(`left out ${name}`, message, line)
    else this.note('more left out', 'more is left out than these notes name', line)
  }

  #accepts(tag: string, line?: number): boolean {
    const fault = faultOf(checkTag, tag)
    if (fault === undefined) this.noteHiddenCharacters(tag, line)
    else this.invalid(fault, line)
    return fault === undefined
  }

  noteHiddenCharacters(tag: string, line?: number): void {
    const lookalike = hiddenDifference(tag)
    if (lookalike) {
      const message = `the tag ${describe(tag)} has ${lookalike}, which a query must match exactly`
      this.note(lookalike, message, line)
    }
  }

  #place(line?: number): string {
    return line === undefined ? this.file.name : `${this.file.name}, ${this.unit} ${line}`
  }
}

/** The message with which one of the library's checks refuses `text`, if it does. */
export function faultOf(check: (text: string) => unknown, text: string): string | undefined {
  try {
    check(text)
    return undefined
  } catch (error) {
    if (!(error instanceof IdSetError)) throw error
    return error.message
  }
}

/** What makes `tag` differ from the one that a person would type on seeing it. */
function hiddenDifference(tag: string): string | undefined {
  if (/^[ -~]*$/.test(tag)) return undefined
  if (tag.normalize() !== tag) return 'an accent stored as a separate character'
  if (/\p{Cc}/u.test(tag)) return 'a control character'
  return /[\u00a0\u202f]/.test(tag) ? 'a no-break space' : undefined
}
