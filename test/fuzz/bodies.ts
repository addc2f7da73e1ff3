// Bodies of blobs, sound and not: what blobs, heads, segments and archives all carry.
import { BigIdSet } from '../../lib/index.js'
import { blobOf, varint } from '../spec/assemble.js'
import { readDirectory } from '../spec/reference/blob.js'
import { CODECS } from '../spec/reference/codecs.js'
import { log2 } from '../spec/reference/numbers.js'
import { VALID } from '../spec/vectors.js'
import type { Random } from '../support/random.js'
import { WINDOW_SHAPES } from '../support/shapes.js'
import {
  anyBytes,
  changeOne,
  join,
  littleEndian,
  mutateBytes,
  nudge,
  reorder,
  repeat,
} from './mutate.js'

export const PROFILES = ['balanced', 'fast', 'compact'] as const

/** A block as its directory entry gives it, so that it stays sound in another place. */
export interface Piece {
  codec: number
  count: bigint
  start: bigint
  holes: bigint
  payload: Uint8Array
}

function piecesOf(blob: Uint8Array): Piece[] {
  return readDirectory(blob).map(({ codec, count, first, holes, payload }, i, all) => {
    const base = i === 0 ? 0n : ((all[i - 1].last >> 16n) + 1n) << 16n
    return { codec, count, start: first - base, holes, payload }
  })
}

export function bodyOf(pieces: readonly Piece[]) {
  const entries = pieces.map(({ codec, count, start, holes, payload }, i) => {
    const final = i === pieces.length - 1
    return [
      ...varint(((count - 1n) << 5n) | BigInt((final ? 16 : 0) | codec)),
      ...varint(start),
      ...(count > 1n ? varint(holes) : []),
      ...(codec !== 0 && !final ? varint(payload.length) : []),
    ]
  })
  return join([...entries, ...pieces.map((piece) => piece.payload)])
}

/** The valid vectors, and windows of every shape under every profile; none has over `mostIds`. */
export function soundPieces(random: Random, mostIds: number) {
  const shaped = Object.values(WINDOW_SHAPES).flatMap((shape) =>
    PROFILES.map((profile) => {
      const spread = random.pick([1n, 1n, 1n, 1n, 1000n, 2n ** 30n])
      const lows = shape(random).slice(0, spread > 1n ? 300 : random.pick([100, 600, mostIds]))
      return BigIdSet.from(lows.map((low) => BigInt(low) * spread)).toBytes({ profile })
    }),
  )
  return [...VALID.map((vector) => vector.blob), ...shaped]
    .map(piecesOf)
    .filter((pieces) => pieces.reduce((sum, piece) => sum + piece.count, 0n) <= mostIds)
}

/** A block so small that a payload of any bytes is quite often sound. */
function tinyPiece(random: Random): Piece {
  const smallByte = () => random.below(random.pick([1, 3, 9, 256]))
  return {
    codec: 1 + random.below(CODECS.length - 1),
    count: BigInt(3 + random.below(4)),
    start: random.pick([0n, 3n, 65_520n, 2n ** 64n - 16n]),
    holes: BigInt(1 + random.below(12)),
    payload: Uint8Array.from({ length: 1 + random.below(4) }, smallByte),
  }
}

/** An Elias-Fano body of `k` offsets that are in order, but may repeat or leave the room. */
function partitionBody(random: Random, k: bigint, room: bigint) {
  if (k === 0n || k === room) return []
  const w = log2(room / k)
  const [lowBytes, highBytes] = [k * w, k + ((room - 1n) >> w)].map(
    (bits) => Number(bits + 7n) >> 3,
  )
  const share = room / k + BigInt(random.chance(0.05))
  const offsets = repeat(Number(k), (i) => BigInt(i) * (room / k) + (random.u64() % share))
  const field = (bytes: number, bitsOf: (offset: bigint, i: bigint) => bigint) =>
    littleEndian(
      offsets.reduce((all, offset, i) => all | bitsOf(offset, BigInt(i)), 0n),
      bytes,
    )
  if (room <= 8 * (lowBytes + highBytes)) return field(Number(room + 7n) >> 3, (at) => 1n << at)
  return [
    ...field(lowBytes, (offset, i) => (offset % 2n ** w) << (i * w)),
    ...field(highBytes, (offset, i) => 1n << (i + (offset >> w))),
  ]
}

/** Elias-Fano, cut where no encoder would cut it. */
function partitionedPiece(random: Random): Piece {
  const widest = random.pick([4, 10, 14, 14, 40, 63])
  const parts = repeat(1 + random.below(5), () => ({
    k: BigInt(1 + random.below(random.pick([2, 10, 70]))),
    skipped: random.u64() >> BigInt(64 - random.below(widest + 1)),
  }))
  const payload = parts.flatMap(({ k, skipped }, i) =>
    i === parts.length - 1
      ? [0, ...partitionBody(random, k, k + skipped)]
      : [...varint(k), ...varint(skipped), ...partitionBody(random, k - 1n, k - 1n + skipped)],
  )
  const listed = parts.reduce((sum, part) => sum + part.k, 0n)
  const others = parts.reduce((sum, part) => sum + part.skipped, 0n)
  const [codec, inner, holes] = random.chance(0.7) ? [6, listed, others] : [7, others, listed]
  const start = BigInt.asUintN(16, random.pick([0n, 77n, -2n - inner - holes]))
  return { codec, count: inner + 2n, start, holes, payload: Uint8Array.from(payload) }
}

/** Reads a byte as a varint and changes its value, often by just what a narrow sum would lose. */
function mutateVarint(random: Random, payload: Uint8Array) {
  const at = random.below(random.chance(0.5) ? Math.min(3, payload.length) : payload.length)
  const value = BigInt(payload[at] ?? 0)
  const lost = 2n ** random.pick([16n, 32n, 63n, 64n])
  const changed = random.chance(0.7) ? value + lost : nudge(random, value, 64)
  return join([payload.subarray(0, at), varint(changed), payload.subarray(at + 1)])
}

function mutatePiece(random: Random, piece: Piece): Piece {
  const { count, start, holes, payload } = piece
  const traded = random.pick([1n, -1n])
  const change = random.pick([
    () => ({ payload: mutateBytes(random, payload) }),
    () => ({ payload: mutateBytes(random, payload) }),
    () => ({ payload: mutateBytes(random, payload) }),
    () => ({ payload: mutateVarint(random, payload) }),
    () => ({ payload: anyBytes(random, payload.length) }),
    () => ({ start: nudge(random, start, 65) }),
    // Up against the end of a window, or of all IDs.
    () => ({
      start: BigInt.asUintN(random.pick([16, 64]), BigInt(random.below(2)) - count - holes),
    }),
    () => ({ holes: nudge(random, holes, 65) }),
    () => ({ count: nudge(random, count - 1n, random.pick([17, 60])) + 1n }),
    () => (count > 1n && holes > 0n ? { count: count + traded, holes: holes - traded } : {}),
    () => ({ codec: random.below(16) }),
    () => tinyPiece(random),
    () => partitionedPiece(random),
  ])()
  return { ...piece, ...change }
}

export function mutatePieces(random: Random, pieces: readonly Piece[], stock: Piece[][]) {
  if (pieces.length === 0 || random.chance(0.08)) return [...pieces, ...random.pick(stock)]
  if (random.chance(0.05)) return reorder(random, pieces)
  return changeOne(random, pieces, (piece) => mutatePiece(random, piece))
}

export const blobOfPieces = (pieces: readonly Piece[]) => blobOf(bodyOf(pieces))
