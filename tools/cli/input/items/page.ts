// A page is some rows of a table, packed by column. Each column keeps its distinct cells once, and
// an index for each row, so that a cell is parsed only once for each page.
import type { Subject } from '../batches.js'
import type { Cell } from './column.js'

export const PAGE_ROWS = 8192

export interface PageColumn {
  /** The distinct cells. The first stands for a row that has none. */
  readonly cells: Cell[]
  readonly firstLines: number[]
  /** For each row, an index into `cells`. */
  readonly indexes: Uint16Array
}

export interface Page {
  readonly subjects: Subject[]
  readonly lines: number[]
  readonly columns: PageColumn[]
}

const SLOTS = 2 * PAGE_ROWS
/** Past this many collisions a cell is simply kept again, so no input makes packing slow. */
const MOST_PROBES = 8

/** Packs one column. It has its own hash table, since a `Map` is slow to hash fresh strings. */
export class ColumnPacker {
  readonly #slots = new Uint16Array(SLOTS)
  readonly #indexes = new Uint16Array(PAGE_ROWS)
  #cells: Cell[] = ['']
  #firstLines = [0]

  /** Sets a row's cell. True if it is new to the page. */
  set(row: number, cell: Cell, line: number): boolean {
    if (typeof cell === 'string') {
      let hash = 0
      for (let at = 0; at < cell.length; at++)
        hash = Math.imul(hash ^ cell.charCodeAt(at), 0x9e3779b1)
      for (let probe = 0; probe < MOST_PROBES; probe++) {
        const slot = ((hash >>> 16) + probe) & (SLOTS - 1)
        const index = this.#slots[slot]
        if (index === 0) {
          this.#slots[slot] = this.#cells.length
          break
        }
        if (this.#cells[index] !== cell) continue
        this.#indexes[row] = index
        return false
      }
    }
    this.#indexes[row] = this.#cells.push(cell) - 1
    this.#firstLines.push(line)
    return true
  }

  /** Hands over the page's first `rows`, and starts the next page. */
  take(rows: number): PageColumn {
    const column = {
      cells: this.#cells,
      firstLines: this.#firstLines,
      indexes: this.#indexes.slice(0, rows),
    }
    this.#slots.fill(0)
    this.#indexes.fill(0, 0, rows)
    this.#cells = ['']
    this.#firstLines = [0]
    return column
  }
}
