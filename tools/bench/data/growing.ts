// Made-up tables in which the number of tags grows with the number of items.
import { seeded, times } from './random.js'
import { codesFor, type Item, type Table, type TagColumn } from './tables.js'

/**
 * The labels of monitoring series. Four fields are small. A pod holds eight series in a row, and
 * there is a path for every forty, so two million series have about 300,000 tags.
 */
export function seriesTable(size: number): Table {
  const { below } = seeded(13)
  const skewed = (count: number) => below(1 + below(count))
  const column = (start: string, draw: (row: number) => number): TagColumn => {
    const codeOf = new Map<number, number>()
    const drawn = new Uint32Array(size).map((_, row) => {
      const value = draw(row)
      if (!codeOf.has(value)) codeOf.set(value, codeOf.size)
      return codeOf.get(value) as number
    })
    const codes = codesFor(codeOf.size, size)
    codes.set(drawn)
    return { values: Array.from(codeOf.keys(), (value) => start + value), codes }
  }
  const tags = {
    metric: column('m', () => skewed(800)),
    job: column('j', () => below(40)),
    zone: column('z', () => below(12)),
    status: column('', () => 200 + below(6)),
    pod: column('p', (row) => Math.floor(row / 8)),
    path: column('/r/', () => skewed(size / 40)),
  }
  return { size, tags, numbers: {} }
}

/** Multiplying by an odd number permutes the 32-bit numbers, and leaves them in no order. */
export const shuffled = (row: number) => Math.imul(row, 0x9e3779b1) >>> 0

const SYLLABLES = [...'bdfgklmnprstvwyz'].flatMap((first) =>
  [...'aeio'].map((last) => first + last),
)
export const COLOURS = times(12, (i) => `colour${i}`)

/** An item with a name that no other row has, such as "kaloti rebado", and one of a few colours. */
export function namedItem(row: number): Item & { name: string; colour: string } {
  const bits = shuffled(row)
  const word = (...shifts: number[]) => shifts.map((by) => SYLLABLES[(bits >>> by) & 63]).join('')
  const colour = COLOURS[(bits >>> 11) % COLOURS.length]
  return { name: `${word(24, 18, 12)} ${word(6, 0, 26)}`, colour }
}
