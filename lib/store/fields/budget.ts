// A small request can ask for a huge result, or for endless work. A budget counts both while a search
// runs, and throws LIMIT_EXCEEDED before the process runs out of memory.
import { IdSetError } from '../../errors.js'

/** The room of one result, in units of about 20 bytes. A full one still fits a heap of 256 MiB. */
const ROOM = 2 ** 23

/** The units that each part of a result takes while it is made. */
const UNITS = { number: 1, bigint: 2, key: 4, value: 4, line: 8 } as const
export type Part = keyof typeof UNITS

/** Each takes up to 100 bytes, outside the heap. */
const MOST_COUNTS = 2 ** 22

/** The steps that facets inside facets may take in any case, which is about a second's worth. */
const FREE_STEPS = 2 ** 26
const STEPS_PER_MATCH = 1024

/** How many values a text counts as: long ones take more room. */
export const sizeOfText = (text: string) => 1 + (text.length >> 6)

export class Budget {
  private room = ROOM
  private counts = 0
  private steps = FREE_STEPS

  /** How many more parts of this kind the result can have. */
  roomFor(part: Part): number {
    return Math.floor(this.room / UNITS[part])
  }

  /** Takes room for parts of the result. Call it before they are made, where that is possible. */
  take(part: Part, count: number): void {
    this.room -= count * UNITS[part]
    if (this.room >= 0) return
    const most = ROOM / UNITS[part]
    throw new IdSetError(
      'LIMIT_EXCEEDED',
      part === 'line'
        ? `A result has room for ${most} lines of facets; give them a lower limit or a wider interval`
        : `A result has room for ${most} ${part === 'value' ? 'values of fields' : 'IDs'}; give a lower limit, and go on with after`,
    )
  }

  /** Takes room for counting distinct numbers, or combinations of values, listed or not. */
  takeCounts(count: number): void {
    this.counts += count
    if (this.counts <= MOST_COUNTS) return
    throw new IdSetError(
      'LIMIT_EXCEEDED',
      `The facets of a search count at most ${MOST_COUNTS} different numbers and combinations of values; narrow it, or give an interval`,
    )
  }

  /** Allows the steps for going through this many more matches. */
  allowSteps(matches: number): void {
    this.steps += matches * STEPS_PER_MATCH
  }

  /**
   * A step counts one ID in one line inside a facet. An ID with many values is in many lines, and
   * they multiply with each level, so a request could otherwise run for days.
   */
  takeSteps(count: number): void {
    this.steps -= count
    if (this.steps >= 0) return
    throw new IdSetError(
      'LIMIT_EXCEEDED',
      `The facets and stats inside a facet count a match at most ${STEPS_PER_MATCH} times, on average; nest fewer lists and overlapping ranges`,
    )
  }
}
