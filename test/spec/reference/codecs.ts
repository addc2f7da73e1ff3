// "Codecs" in format-spec/blob.md.
import { type Coder, eliasFano, golomb, interpolative, plain, strides, vbyte } from './coders.js'
import type { Input } from './numbers.js'
import { must } from './rules.js'

export interface Block {
  first: bigint
  last: bigint
  count: bigint
  holes: bigint
}

type Decoder = (payload: Input, block: Block) => bigint[]

function stretch(start: bigint, end: bigint) {
  const ids = []
  for (let id = start; id < end; id++) ids.push(id)
  return ids
}

const implied: Decoder = (_, { first, last, holes }) =>
  holes === 0n ? stretch(first, last + 1n) : [first, last]

const bitmap: Decoder = (payload, { first, last, count }) => {
  const length = last / 8n - first / 8n + 1n
  must(payload.remaining === Number(length), 'bitmap-length')
  const ids = payload.ones(8n * length).map((i) => 8n * (first / 8n) + i)
  must(ids.length === Number(count), 'bitmap-count')
  must(ids[0] === first && ids.at(-1) === last, 'bitmap-ends')
  return ids
}

function list(coder: Coder, payload: Input, n: bigint, lower: bigint, upper: bigint) {
  must(n < upper - lower, 'list-length')
  const values = coder(payload, n, lower, upper)
  must(payload.remaining === 0, 'payload-long')
  values.forEach((value, i) => {
    must(lower < value && value < upper, 'list-bounds')
    must(i === 0 || values[i - 1] < value, 'list-order')
  })
  return values
}

const ofIds =
  (coder: Coder): Decoder =>
  (payload, { first, last, count }) => [
    first,
    ...list(coder, payload, count - 2n, first, last),
    last,
  ]

const ofHoles =
  (coder: Coder): Decoder =>
  (payload, { first, last, holes }) => {
    const lacking = new Set(list(coder, payload, holes, first, last))
    return stretch(first, last + 1n).filter((id) => !lacking.has(id))
  }

const ofEdges =
  (coder: Coder): Decoder =>
  (payload, { first, last, count }) => {
    const runs = payload.varint() + 2n
    const edges = [first, ...list(coder, payload, 2n * (runs - 1n), first, last + 1n), last + 1n]
    const ids = edges.flatMap((edge, i) => (i % 2 === 0 ? stretch(edge, edges[i + 1]) : []))
    must(ids.length === Number(count), 'runs-count')
    return ids
  }

/** In the order of their numbers. */
export const CODECS = [
  { name: 'implied', decode: implied, wide: true },
  { name: 'bitmap', decode: bitmap, wide: false },
  { name: 'array', decode: ofIds(plain), wide: false },
  { name: 'runs', decode: ofEdges(plain), wide: false },
  { name: 'vbyte', decode: ofIds(vbyte), wide: true },
  { name: 'vbyte-runs', decode: ofEdges(vbyte), wide: false },
  { name: 'elias-fano', decode: ofIds(eliasFano), wide: true },
  { name: 'elias-fano-complement', decode: ofHoles(eliasFano), wide: false },
  { name: 'elias-fano-runs', decode: ofEdges(eliasFano), wide: false },
  { name: 'interpolative', decode: ofIds(interpolative), wide: true },
  { name: 'golomb-runs', decode: ofEdges(golomb), wide: false },
  { name: 'strides', decode: ofIds(strides), wide: true },
]
