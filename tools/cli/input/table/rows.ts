import { CsvError, parse } from 'csv-parse/sync'
import { describe } from '../../../../lib/internal.js'
import type { Reader } from '../reading.js'
import { countLineEnds, LINE_END } from '../text.js'

export interface RowHandler {
  /** Cells come trimmed, except for what was inside quotes. */
  row(cells: string[], line: number): void
  invalid(cause: string, line: number): void
  refuse(cause: string, line: number): void
}

/** How the lines of a table are cut into cells. */
export interface Dialect {
  /** A space stands for any run of spaces. With `cut`, this is only what messages show. */
  readonly delimiter: string
  /** For a console's output, which has no quotes. It returns no cells for a line of the frame. */
  readonly cut?: (text: string, line: number) => string[]
  /** What the user should be told of how the cells were read. */
  readonly note?: string
}

/** How the report of a row ends if the text stops inside one of its cells. */
export const OPEN_QUOTE = 'a quote that is never closed'

const LONGEST_LINE = 1 << 26
const LONGEST_OPEN_QUOTE = 1 << 20

/**
 * Cuts text into rows. Stretches whose quotes matter go through csv-parse; the rest needs
 * only splitting, which is far faster.
 */
export class RowSplitter implements Reader<string> {
  readonly #delimiter: string
  readonly #cut: Dialect['cut']
  readonly #handler: RowHandler
  /** A whole cell in quotes that would read the same without them. */
  readonly #needlessQuotes: RegExp
  #rest = ''
  #line = 1

  constructor({ delimiter, cut }: Dialect, handler: RowHandler) {
    this.#cut = cut
    this.#delimiter = delimiter
    this.#handler = handler
    const ends = `\\r\\n\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`
    this.#needlessQuotes = new RegExp(
      `(?<![^${ends}])"(?!\\s)([^"${ends}]*)(?<!\\s)"(?=[${ends}])`,
      'g',
    )
  }

  write(chunk: string): void {
    // A final \r waits for the next chunk, which may start with its \n.
    const end = Math.max(chunk.lastIndexOf('\n'), chunk.slice(0, -1).lastIndexOf('\r')) + 1
    if (end > 0) this.#rest = this.#split(this.#rest + chunk.slice(0, end), false)
    this.#rest += chunk.slice(end)
    if (this.#rest.length > LONGEST_LINE) {
      this.#handler.refuse(`the line is longer than ${LONGEST_LINE} characters`, this.#line)
    }
  }

  end(): void {
    this.#split(`${this.#rest}\n`, true)
  }

  /** Takes whole lines, and returns those of a row whose quote is still open. */
  #split(lines: string, isLast: boolean): string {
    if (this.#cut) {
      for (const text of lines.split(LINE_END).slice(0, -1)) this.#emit(this.#cut(text, this.#line))
      return ''
    }
    const mayStrip = this.#delimiter.length === 1 && lines.includes('"')
    const bare = mayStrip ? lines.replace(this.#needlessQuotes, '$1') : lines
    let text = bare.includes('"') ? lines : bare
    while (text.includes('"')) {
      const firstLine = this.#line
      const error = this.#splitQuoted(text)
      if (!error) return ''
      text = dropLines(text, this.#line - firstLine)
      const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED'
      if (isOpen && !isLast && text.length < LONGEST_OPEN_QUOTE) return text
      const cause = isOpen ? OPEN_QUOTE : 'text after a closing quote'
      const [faulty] = text.split(LINE_END, 1)
      if (this.#mayHaveLiteralQuotes(faulty)) this.#splitPlain(`${faulty}\n`)
      else this.#handler.invalid(`${describe(faulty)} has ${cause}`, this.#line++)
      text = dropLines(text, 1)
    }
    this.#splitPlain(text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text)
    return ''
  }

  /** Tools that write tabs or a longer delimiter seldom quote, so a value may start with one. */
  #mayHaveLiteralQuotes(line: string): boolean {
    const delimiter = this.#delimiter
    const isBalanced = (cell: string) => cell.split('"').length % 2 === 1
    return (delimiter === '\t' || delimiter.length > 1) && line.split(delimiter).every(isBalanced)
  }

  #splitPlain(text: string): void {
    const delimiter = this.#delimiter
    let next = text.indexOf(delimiter)
    for (let start = 0; start < text.length; ) {
      const end = text.indexOf('\n', start)
      const cells: string[] = []
      for (; next >= 0 && next < end; next = text.indexOf(delimiter, start)) {
        cells.push(text.slice(start, next).trim())
        start = next + delimiter.length
      }
      cells.push(text.slice(start, end).trim())
      start = end + 1
      this.#emit(cells)
    }
  }

  /** Emits the rows up to the first fault, and returns that fault. */
  #splitQuoted(text: string, to?: number): CsvError | undefined {
    let rows: string[][]
    try {
      rows = parse(text, {
        delimiter: this.#delimiter,
        record_delimiter: ['\r\n', '\n', '\r'],
        relax_column_count: true,
        relax_quotes: true,
        trim: true,
        to,
      })
    } catch (error) {
      if (!(error instanceof CsvError)) throw error
      if (error.records) this.#splitQuoted(text, Number(error.records))
      return error
    }
    for (const cells of rows) {
      const innerLineEnds = cells.reduce((sum, cell) => sum + countLineEnds(cell), 0)
      this.#emit(cells)
      this.#line += innerLineEnds
    }
    return undefined
  }

  #emit(cells: string[]): void {
    const hasRuns = this.#delimiter === ' ' && !this.#cut
    this.#handler.row(hasRuns ? cells.filter(Boolean) : cells, this.#line++)
  }
}

function dropLines(text: string, count: number): string {
  const lineEnds = new RegExp(LINE_END, 'g')
  for (let dropped = 0; dropped < count; dropped++) if (!lineEnds.test(text)) return ''
  return text.slice(lineEnds.lastIndex)
}
