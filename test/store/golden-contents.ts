// What test/fixtures/store-1 holds, worked out by arithmetic alone. This can never change either.
import type { Contents } from './reference.js'

const LARGEST = 2n ** 64n - 1n

const series = (count: number, term: (i: bigint) => bigint) =>
  Array.from({ length: count }, (_, i) => term(BigInt(i)))

/** Squares times an odd constant: spread over all 64 bits, in no pattern that a codec knows. */
const spread = (count: number) => series(count, (i) => (i * i * 0x9e3779b97f4a7c15n) & LARGEST)

/** The IDs below `end` whose hash is in the lowest `share` of 256. */
const sample = (end: number, share: bigint) =>
  series(end, (i) => i).filter((i) => ((i * i * 2654435761n) >> 24n) % 256n < share)

const runs = (count: number) =>
  series(count, (i) => i).flatMap((i) => series(3 + Number((i * i) % 41n), (k) => 97n * i + k))

export function goldenContents(): Contents {
  const contents: Contents = new Map()
  const put = (tag: string, ids: bigint[], metadata?: unknown) =>
    contents.set(tag, { ids: [...BigUint64Array.from(new Set(ids)).sort()], metadata })

  put('huge', [...spread(27_000).slice(1), 7n, LARGEST], { note: 'its directory is a part' })
  put('large', sample(300_000, 128n))
  put('live', [...sample(70_000, 24n), 2n ** 40n])
  for (const profile of ['balanced', 'fast', 'compact']) {
    put(`${profile}:runs`, runs(150))
    put(`${profile}:sparse`, sample(20_000, 5n))
    put(`${profile}:nearly full`, sample(9000, 252n))
    put(`${profile}:wide`, spread(40))
  }
  put(
    'range',
    series(70_000, (i) => 2n ** 32n - 100n + i),
  )
  put('ends', [0n, 2n ** 53n - 1n, 2n ** 53n, 2n ** 63n, LARGEST])
  put('pending', [5n, LARGEST], null)
  put('only pending', [1n])
  put('only metadata', [], {
    text: 'rød',
    numbers: [0, -1, 0.5, 2 ** 53 - 1],
    big: [LARGEST, -(2n ** 63n)],
    dates: [new Date(1e12), new Date(1e12 + 1), new Date(-1)],
    nested: { yes: true, none: null },
  })
  for (const [i, tag] of ['a', 'a\0', 'a!b', '€'.repeat(341), '\u{1f600}', '\u{ff5e}'].entries()) {
    put(tag, [BigInt(i)])
  }
  for (let i = 0n; i < 300n; i++) put(`tiny ${i}`, [i, i * i, 1000n * i])
  return contents
}
