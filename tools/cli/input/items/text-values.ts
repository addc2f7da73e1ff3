// Watches a column of text for values that make poor tags: prose, coordinates and other numbers.
import { MAX_TAG_BYTES } from '../../../../lib/internal.js'
import { looksNumeric } from '../../id-text.js'
import { parseList } from '../cells/lists.js'

const COORDINATES = /(^|\.)(coordinates|bbox)$/i
/** Nobody filters by the exact value of a number this fine, as in a location or an embedding. */
const MEASURED = /\.\d{5}/
const isNumber = (text: string) => looksNumeric(text) || Number.isFinite(Number(text || 'none'))

export class TextValues {
  readonly #field: string
  readonly #separator: string | undefined
  /** How many bytes a tag has left for a value. */
  readonly #room: number
  /** The first line whose cell is too long as one tag, and the first where a part of it is too. */
  #longCell: number | undefined
  #longPart: number | undefined
  /** The separators that would cut every long cell into parts that fit, likeliest first. */
  #shortening = ['|', ';', ',', ' ']
  /** Undefined until a list has had a value. */
  #areNumbers: boolean | undefined
  #areMeasured = false

  constructor(field: string, separator: string | undefined) {
    this.#field = field
    this.#separator = separator
    this.#room = MAX_TAG_BYTES - Buffer.byteLength(`${field}:`)
  }

  see(cell: string | readonly string[], line: number): void {
    const isLong = typeof cell === 'string' ? this.#isLong(cell) : cell.some(this.#isLong)
    if (!isLong && this.#areNumbers === false) return
    const parts = typeof cell === 'string' ? this.#partsOf(cell) : cell
    if (isLong) {
      this.#longCell ??= line
      this.#shortening = this.#shortening.filter(
        (separator) => typeof cell === 'string' && !cell.split(separator).some(this.#isLong),
      )
    }
    if (isLong && parts.some(this.#isLong)) this.#longPart ??= line
    if (parts.length === 0 || this.#areNumbers === false) return
    this.#areNumbers = parts.every((part) => isNumber(part.trim()))
    this.#areMeasured ||= parts.some((part) => MEASURED.test(part))
  }

  /** The first line with a value that is too long for a tag, if the cells are split or are not. */
  longLine(areSplit: boolean): number | undefined {
    return areSplit ? this.#longPart : this.#longCell
  }

  /** A separator after which no value would be too long, if there is one. */
  get shortening(): string | undefined {
    return this.#shortening[0]
  }

  /** Whether the cells, if they are lists, hold only numbers. */
  get areNumbers(): boolean {
    return this.#areNumbers === true
  }

  get areCoordinates(): boolean {
    return this.areNumbers && (this.#areMeasured || COORDINATES.test(this.#field))
  }

  /** A UTF-16 unit takes at most three bytes, which spares most cells the count. */
  readonly #isLong = (text: string) =>
    text.length * 3 > this.#room && Buffer.byteLength(text) > this.#room

  #partsOf(text: string): readonly string[] {
    if (this.#separator === '') return [text]
    const listed = parseList(text)?.items.map((item) => item.text)
    return listed ?? text.split(this.#separator ?? /[,;|]/)
  }
}
