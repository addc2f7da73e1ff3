// One tag's head and the parts that it names, sound and not, with every seal made to match.

import { pack } from '../../lib/store/records/message-pack.js'
import { encodePart, PartKind } from '../../lib/store/records/part.js'
import { sealed } from '../../lib/store/records/seal.js'
import { hashTag } from '../../lib/store/records/tag-bytes.js'
import { varint } from '../spec/assemble.js'
import { readBlob } from '../spec/reference/blob.js'
import type { Random } from '../support/random.js'
import { sortedBigints } from '../support/shapes.js'
import { blobOfPieces, bodyOf, mutatePieces, type Piece } from './bodies.js'
import { anyValue, mutatePacked } from './message-pack.js'
import { changeOne, join, littleEndian, mutateBytes, nudge, reorder, repeat } from './mutate.js'
import { probe } from './set-oracle.js'

export const TAG = 'tag'

export interface Plan {
  layout: 'inline' | 'segments' | 'directory apart'
  /** An inline tag has one. */
  bodies: Piece[][]
  pending: { id: bigint; kind: number }[]
  metadata?: Uint8Array
}

export interface Records {
  head: Uint8Array
  /** Each at the index of its number. */
  parts: Uint8Array[]
}

export const storedIds = ({ bodies }: Pick<Plan, 'bodies'>) =>
  bodies.flatMap((pieces) => readBlob(blobOfPieces(pieces)))

const lastOf = (pieces: Piece[]) =>
  pieces.reduce((last, piece) => (last | 0xffffn) + piece.start + piece.count + piece.holes, -1n)

/** `stock` has bodies that end far enough from 2^64 to follow one another. */
export function soundPlan(random: Random, stock: Piece[][]): Plan {
  const layout = random.pick(['inline', 'segments', 'directory apart'] as const)
  const bodies: Piece[][] = []
  for (let i = layout === 'inline' ? 1 : 1 + random.below(4); i > 0; i--) {
    const [first, ...rest] = random.pick(stock)
    const free = (lastOf(bodies.at(-1) ?? []) | 0xffffn) + 1n
    const start = free + random.pick([0n, 2n ** 18n]) + first.start
    bodies.push([{ ...first, start }, ...rest])
  }
  const ids = storedIds({ bodies })
  const changed = repeat(random.pick([0, 0, 1, 3, 10, 70, 255]), () => probe(random, ids))
  const pending = sortedBigints(changed).map((id) => ({ id, kind: ids.includes(id) ? 0 : 1 }))
  return {
    layout,
    bodies,
    pending,
    metadata: random.chance(0.3) ? pack(anyValue(random)) : undefined,
  }
}

export const isRoomy = (pieces: Piece[]) => pieces.length > 0 && lastOf(pieces) < 2n ** 60n

export function mutatePlan(random: Random, plan: Plan, stock: Piece[][]): Plan {
  const { bodies, pending, metadata = pack(anyValue(random)) } = plan
  const inPending = (change) => () => ({ pending: changeOne(random, pending, change) })
  const inBodies = () => ({
    bodies: changeOne(random, bodies, (pieces) => mutatePieces(random, pieces, stock)),
  })
  const change = random.pick([
    inBodies,
    inBodies,
    () => (plan.layout === 'inline' ? { bodies: [[]] } : { bodies: reorder(random, bodies) }),
    () => ({ pending: reorder(random, pending).slice(0, 255) }),
    inPending(({ id, kind }) => ({ id: nudge(random, id, 64), kind })),
    inPending(({ id, kind }) => ({ id, kind: random.pick([1 - kind, 1 - kind, 2]) })),
    () => ({ metadata: mutatePacked(random, metadata) }),
  ])()
  return { ...plan, ...change }
}

/** Each number and each record's bytes pass through `spoil`, before anything that depends on them. */
export interface Spoiler {
  number(value: bigint | number, bits: number): bigint | number
  bytes(bytes: Uint8Array): Uint8Array
}

export const spoilerOf = (random: Random, chance: number): Spoiler => ({
  number: (value, bits) => (random.chance(chance) ? nudge(random, value, bits) : value),
  bytes: (bytes) => (random.chance(4 * chance) ? mutateBytes(random, bytes) : bytes),
})

export function recordsOf({ layout, bodies, pending, metadata }: Plan, spoil: Spoiler): Records {
  const parts: Uint8Array[] = []
  const fixed = (value: bigint | number, bytes: number) =>
    littleEndian(spoil.number(value, 8 * bytes), bytes)
  const loose = (value: bigint | number) =>
    varint(spoil.number(BigInt.asUintN(64, BigInt(value)), 64))
  const addPart = (kind: PartKind, payload: Uint8Array) => {
    const number = parts.length
    parts.push(encodePart(TAG, number, Number(spoil.number(kind, 8)), spoil.bytes(payload)))
    return { number, bytes: parts[number].length, seal: parts[number].subarray(-4) }
  }
  const refTo = ({ number, bytes, seal }) => join([loose(number), loose(bytes), seal])
  const countOf = (pieces: Piece[]) => pieces.reduce((sum, piece) => sum + piece.count, 0n)
  const entryOf = (pieces: Piece[]) => {
    const { number, bytes, seal } = addPart(PartKind.Segment, bodyOf(pieces))
    const windows = [pieces[0]?.start ?? 0n, lastOf(pieces)].map((id) => fixed(id >> 16n, 6))
    return join([...windows, fixed(number, 6), fixed(countOf(pieces), 4), fixed(bytes, 4), seal])
  }

  const flags = { inline: 0, segments: 1, 'directory apart': 3 }[layout]
  const fields: ArrayLike<number>[] = [
    fixed(flags | (pending.length > 0 ? 4 : 0) | (metadata ? 8 : 0), 1),
    loose(1),
  ]
  if (metadata) fields.push(refTo(addPart(PartKind.Metadata, metadata)))
  if (pending.length > 0) fields.push(fixed(pending.length, 1))
  for (const { id, kind } of pending) fields.push(littleEndian(id, 8), [kind])
  const rest = layout === 'inline' ? bodyOf(bodies[0]) : join(bodies.map(entryOf))
  if (layout === 'directory apart') {
    const size = pending.reduce((sum, { kind }) => sum + (kind ? 1n : -1n), countOf(bodies.flat()))
    fields.push(loose(size), refTo(addPart(PartKind.Directory, rest)))
  } else fields.push(rest)
  return { head: sealed(spoil.bytes(join(fields)), hashTag(TAG)), parts }
}
