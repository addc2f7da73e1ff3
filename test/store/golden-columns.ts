// What test/fixtures/store-3 holds, worked out by arithmetic alone, and the calls that wrote it.
// Once version 3 is released, this can never change.
import { repeat } from '../fuzz/mutate.js'

type Item = Record<string, string | string[] | number | boolean>

const named = (count: number, name: (i: number) => string, value: Item[string]) =>
  Object.fromEntries(repeat(count, (i) => [name(i), value]))

/** A dense window, which becomes a run, and scattered IDs, which become a list. */
const LOADED = [
  ...repeat<[bigint, Item]>(8200, (i) => [
    BigInt(i),
    {
      colour: ['red', 'blue', 'é', '😀', ''][i % 5],
      topics: ['a', 'b', 'c'].filter((_, bit) => (i >> (4 + bit)) & 1),
      ...(i % 15 === 0 && { name: `n${(i * 7919) % 8209}` }),
      ...(i % 1000 === 999 && { rare: 'yes' }),
      sold: i % 2 === 0,
    },
  ]),
  ...repeat<[bigint, Item]>(100, (i) => [
    2n ** 64n - 1n - BigInt(i) ** 8n,
    { colour: i % 3 ? 'red' : 'far', topics: ['a', 'z'], price: i / 4 },
  ]),
]

/** First enough names to fill the shared columns, then changes that stay as flips. Null drops. */
const LATER: [bigint, Item | null][] = [
  [1n, { ...named(40, (i) => `flag ${i}`, true), ...named(3, (i) => `number ${i}`, 7) }],
  [2n, named(256, (i) => `field ${i}`, 'x')],
  [8190n, null],
  [3n, { colour: 'green', 'flag 39': true }],
  [2n ** 64n - 1n, { colour: 'blue' }],
  [2n ** 40n, { topics: ['z'] }],
  [9000n, { sold: false }],
]

export async function writeGoldenColumns(store) {
  await store.putAll(LOADED)
  await store.setMeta('colour:red', { hue: 0 })
  for (const [id, item] of LATER) await (item ? store.put(id, item) : store.drop(id))
}

/** Each tag's IDs and each field's numbers, as the reference decoder gives them. */
export function goldenColumns() {
  const items = [...new Map([...LOADED, ...LATER])].filter(([, item]) => item)
  items.sort(([a], [b]) => (a < b ? -1 : 1))
  const contents = new Map<string, { ids: bigint[]; metadata: unknown }>()
  const numbers = new Map<string, [bigint, number][]>([['\uffff', [[9000n, 0]]]])
  for (const [id, item] of items) {
    for (const [field, value] of Object.entries(item)) {
      if (typeof value === 'number')
        numbers.set(field, [...(numbers.get(field) ?? []), [id, value]])
      if (typeof value === 'number' || value === false) continue
      for (const tag of value === true
        ? [field]
        : [value].flat().map((text) => `${field}:${text}`)) {
        const metadata = tag === 'colour:red' ? { hue: 0 } : undefined
        if (!contents.get(tag)?.ids.push(id)) contents.set(tag, { ids: [id], metadata })
      }
    }
  }
  return { ids: items.map(([id]) => id), contents, numbers }
}
