// Lists that count all that they are given, and keep only what a person could read.

/** Keeps the entries with the most bytes. Of equal ones it keeps the first. */
export class Largest<Entry extends { readonly bytes: number }> {
  count = 0
  #kept: Entry[] = []

  constructor(private readonly limit: number) {}

  add(entry: Entry): void {
    this.count++
    if (this.#kept.push(entry) >= 2 * this.limit) this.#kept = this.entries
  }

  /** Largest first. */
  get entries(): Entry[] {
    return this.#kept.toSorted((a, b) => b.bytes - a.bytes).slice(0, this.limit)
  }
}

const MOST_PROBLEMS = 1000

/** Keeps the first messages about damage. */
export class Problems {
  count = 0
  readonly #kept: string[] = []

  add(messages: Iterable<string>): void {
    for (const message of messages) if (this.count++ < MOST_PROBLEMS) this.#kept.push(message)
  }

  get messages(): string[] {
    const rest = this.count - this.#kept.length
    return rest > 0 ? [...this.#kept, `and ${rest} more; check lists them all`] : this.#kept
  }
}
