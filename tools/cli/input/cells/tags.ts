// Cells that hold text: a tag or a field's value, or a list of them.
import { describe } from '../../../../lib/internal.js'
import { isPlural, plainName, shellWord } from '../names.js'
import type { Reading } from '../reading.js'
import { type List, parseList } from './lists.js'
import { isMissing, isNullWord, noteMissing, noteNullWord } from './missing.js'

/** Watches a column's cells, to tell whether they are lists. */
export class ListEvidence {
  #bracketed = 0
  #isSure = false
  hasPlainText = false

  see(text: string): void {
    if (this.hasPlainText || text === '' || isNullWord(text)) return
    const list = parseList(text)
    if (list) this.#bracketed++
    else this.hasPlainText = true
    this.#isSure ||= list?.isSure === true
  }

  /** Under the name "tag", which is what `export` writes, a cell stays one tag. */
  showsLists(name: string): boolean {
    const isBracketed = this.#bracketed > 0 && !this.hasPlainText
    return isBracketed && plainName(name) !== 'tag' && (this.#isSure || /s$/i.test(name))
  }
}

const SEPARATORS = /[,;|]/g
const MAY_BE_LIST = /[,;|]|><|^[[{]['"]/
const NO_TAGS: readonly string[] = []

/** What is known of a column of text beside its name. */
export interface TextColumn {
  readonly evidence?: ListEvidence
  /** What --split gave for it. */
  readonly separator?: string
  /** How --split names it, if it is one of several columns that --tag-separator would all split. */
  readonly flagName?: string
}

/** Reads the cells of one column. Lists must keep to the first separator that they use. */
export class TagCells {
  readonly isList: boolean
  readonly #reading: Reading
  readonly #name: string
  readonly #flagName: string | undefined
  readonly #stated: string | undefined
  #separator: string | undefined
  readonly #hasPlainText: boolean
  #looksForLists = true

  constructor(reading: Reading, name: string, { evidence, separator, flagName }: TextColumn) {
    this.#reading = reading
    this.#name = name
    this.#hasPlainText = evidence?.hasPlainText ?? false
    this.#flagName = flagName
    this.#stated = separator ?? reading.options.tagSeparator
    this.#separator = this.#stated
    this.#looksForLists = separator !== ''
    this.isList =
      this.#stated === undefined
        ? isPlural(name) || (evidence?.showsLists(name) ?? false)
        : this.#stated !== ''
  }

  /** The tags in a cell: none if its value is missing. */
  read(text: string, line: number): readonly string[] {
    if (isMissing(text, line, this.#reading)) return NO_TAGS
    if (text === '') {
      if (!this.isList) noteMissing(text, line, this.#reading)
      return NO_TAGS
    }
    return this.isList ? this.#split(text, line) : this.#one(text, line)
  }

  #one(padded: string, line: number): readonly string[] {
    const text = this.#reading.trimmed(padded, false, line)
    return text === '' ? NO_TAGS : [this.whole(text, line)]
  }

  /** The flag that splits this column at `separator`. */
  splitFlag(separator: string): string {
    if (this.#flagName === undefined) return `--tag-separator '${separator}'`
    return `--split ${shellWord(`${this.#flagName}=${separator}`)}`
  }

  /** A cell as one tag, with a note if it may have been meant otherwise. */
  whole(text: string, line: number): string {
    if (isNullWord(text)) noteNullWord(text, line, this.#reading)
    if (this.#looksForLists && MAY_BE_LIST.test(text)) {
      this.#looksForLists = false
      const separator = parseList(text) ? ',' : (/[;|]/.exec(text)?.[0] ?? ',')
      this.#noteWhole(text, separator, line)
    }
    return text
  }

  #noteWhole(text: string, separator: string, line: number): void {
    const fix = `${this.splitFlag(separator)} would split it`
    this.#reading.note(`whole ${this.#name}`, `${describe(text)} is read as one tag; ${fix}`, line)
  }

  #split(text: string, line: number): string[] {
    const reading = this.#reading
    const stated = this.#stated
    const list = parseList(text)
    if (list && this.#meansList(list, text)) {
      return list.items.flatMap(({ text: padded, isQuoted }) => {
        const item = reading.trimmed(padded, true, line)
        if (item === '' || isMissing(item, line, reading)) return []
        if (isQuoted || !/^(null|none|nan?)$/i.test(item)) return item
        noteMissing(item, line, reading)
        return []
      })
    }
    if (stated === undefined) this.#findSeparator(text, line)
    const parts = this.#separator === undefined ? [text] : text.split(this.#separator)
    return parts.flatMap((part) => {
      const tag = part.trim()
      if (tag === '' || isMissing(tag, line, reading)) return []
      if (isNullWord(tag)) noteNullWord(tag, line, reading)
      return tag
    })
  }

  /** Whether the brackets around `text` are a list's, and no part of a tag. */
  #meansList({ isSure }: List, text: string): boolean {
    const stated = this.#stated
    if (stated !== undefined && stated !== ',') return isSure && !text.includes(stated)
    return isSure || !this.#hasPlainText || (stated === undefined && text[0] !== '<')
  }

  #findSeparator(text: string, line: number): void {
    const marks = text.match(SEPARATORS) ?? []
    this.#separator ??= marks[0]
    const separator = this.#separator
    if (separator === undefined) {
      if (text.includes(' ')) this.#noteWhole(text, ' ', line)
    } else if (marks.some((mark) => mark !== separator)) {
      const fix = `choose one, such as ${this.splitFlag(separator)}`
      this.#reading.refuse(
        `${describe(text)} has another separator than "${separator}"; ${fix}`,
        line,
      )
    }
  }
}
