import { describe } from '../../../../lib/internal.js'
import type { Meanings } from '../cells/numbers.js'

export interface Example {
  readonly text: string
  readonly line: number
}

/** Which of two ways to write a value: an index into `Meanings`. */
export type Way = 0 | 1

/** The two ways, in words and as the flag that chooses each. */
export interface Ways {
  readonly names: readonly [string, string]
  readonly flags: readonly [string, string]
}

export const DECIMAL_WAYS: Ways = {
  names: ['a decimal point', 'a decimal comma'],
  flags: ['--decimal-mark .', '--decimal-mark ,'],
}

export const DATE_WAYS: Ways = {
  names: ['the day first', 'the month first'],
  flags: ['--date-order dmy', '--date-order mdy'],
}

/** Learns from a column's values which of two ways it is written in. */
export class Convention {
  /** How many values were seen. */
  count = 0
  /** The first value that means different things in the two ways. */
  doubtful: Example | undefined
  readonly #ways: Ways
  #way: Way | undefined
  /** The first value that fits only one way. */
  #proof: Example | undefined

  constructor(ways: Ways, stated: Way | undefined) {
    this.#ways = ways
    this.#way = stated
  }

  see([first, second]: Meanings, text: string, line: number): void {
    this.count++
    if (first === second) return
    if (!Number.isNaN(first) && !Number.isNaN(second)) {
      this.doubtful ??= { text, line }
    } else if (this.#way === undefined) {
      this.#way = Number.isNaN(first) ? 1 : 0
      this.#proof = { text, line }
    }
  }

  /** Undefined until the user, a value or `assume` settles it. */
  get way(): Way | undefined {
    return this.#way
  }

  /** The value that settled the way, if one did. */
  get proof(): Example | undefined {
    return this.#proof
  }

  /** For a value whose format leaves no choice, whatever a flag or the other values say. */
  demand(way: Way, proof: Example): void {
    if (this.#way === way) return
    this.#way = way
    this.#proof = proof
  }

  assume(way: Way | undefined): void {
    this.#way ??= way
  }

  /** Such as ", with a decimal comma", where the way made a difference. */
  get description(): string {
    const matters = this.#way !== undefined && (this.#proof ?? this.doubtful)
    return matters ? `, with ${this.#ways.names[this.#way ?? 0]}` : ''
  }

  /** Why `text` cannot be read while the way is not settled. */
  whyAmbiguous(text: string): string {
    const { names, flags } = this.#ways
    return `${describe(text)} may have ${names.join(' or ')}; choose with ${flags.join(' or ')}`
  }

  /** The value of `text` in the column's way, or why it has none. */
  read(meanings: Meanings, text: string): number | { fault: string } {
    const way = this.#way ?? 0
    if (Number.isFinite(meanings[way])) return meanings[way]
    const proof = this.#proof
    const reason = proof ? `${describe(proof.text)} in line ${proof.line}` : this.#ways.flags[way]
    return {
      fault: `${describe(text)} cannot be read with ${this.#ways.names[way]}, as ${reason} demands`,
    }
  }
}
