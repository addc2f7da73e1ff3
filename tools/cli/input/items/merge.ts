import type { Item, Subject } from '../batches.js'

type Entry = [Subject, Item]

/** Makes one item of rows that follow each other with one ID or key. */
export class RowMerger {
  /** The item that the next row may continue, and the text values that its rows have had. */
  #open: Entry | undefined
  readonly #texts = new Map<string, Set<string>>()
  readonly #onLoss: (field: string, line: number) => void

  /** An item has one number in a field: the first. `onLoss` hears of each other one. */
  constructor(onLoss: (field: string, line: number) => void) {
    this.#onLoss = onLoss
  }

  /** The items that `rows` complete. */
  merge(rows: readonly Entry[], lines: readonly number[]): Entry[] {
    const whole: Entry[] = []
    rows.forEach((row, at) => {
      if (this.#open?.[0] === row[0]) {
        this.#add(this.#open[1], row[1], lines[at])
      } else {
        whole.push(...this.end())
        this.#open = row
      }
    })
    return whole
  }

  /** The last item, if there is one. */
  end(): Entry[] {
    const entry = this.#open
    if (!entry) return []
    for (const [field, texts] of this.#texts) if (texts.size > 1) entry[1][field] = [...texts]
    this.#texts.clear()
    this.#open = undefined
    return [entry]
  }

  #add(item: Item, row: Item, line: number): void {
    for (const [field, value] of Object.entries(row)) {
      const first = item[field]
      if (value === undefined || value === first) continue
      if (first === undefined || value === true) {
        item[field] = value
      } else if (typeof value === 'number') {
        this.#onLoss(field, line)
      } else if (value !== false) {
        const texts = this.#texts.get(field) ?? new Set([first].flat().map(String))
        for (const text of [value].flat()) texts.add(text)
        this.#texts.set(field, texts)
      }
    }
  }
}
