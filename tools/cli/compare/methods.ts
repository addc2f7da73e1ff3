import { PROFILES, type Profile } from '../../../lib/codecs/profile.js'
import { COMPRESSORS, encodeList, openList } from '../../../lib/lists/index.js'
import { BigIdSet, IdSet } from '../../../lib/set/id-set.js'
import type { Ids } from './sample.js'

/** A profile or a list compressor, behind the operations that are timed. */
export interface Method<List extends Ids> {
  readonly name: string
  readonly kind: 'profile' | 'compressor'
  encode(list: List): Uint8Array
  decode(bytes: Uint8Array): List
  open(bytes: Uint8Array): {
    access(index: number): List[number] | undefined
    successor(id: List[number]): List[number] | undefined
  }
  /** The size of the intersection, from bytes. The first list is the shorter. */
  countShared(shorter: Uint8Array, longer: Uint8Array): number
}

interface SetOf<Id, Set> {
  toBytes(options: { profile: Profile }): Uint8Array
  at(index: number): Id | undefined
  successor(id: Id): Id | undefined
  intersectionSize(other: Set): number
}

function profiles<List extends Ids, Set extends SetOf<List[number], Set>>(
  sets: { from(list: List): Set; fromBytes(bytes: Uint8Array): Set },
  toList: (set: Set) => List,
): Method<List>[] {
  return PROFILES.map((profile) => ({
    name: profile,
    kind: 'profile',
    encode: (list) => sets.from(list).toBytes({ profile }),
    decode: (bytes) => toList(sets.fromBytes(bytes)),
    open(bytes) {
      const set = sets.fromBytes(bytes)
      return { access: (index) => set.at(index), successor: (id) => set.successor(id) }
    },
    countShared: (a, b) => sets.fromBytes(a).intersectionSize(sets.fromBytes(b)),
  }))
}

/** Decodes the shorter list, and skips through the longer by successors. */
function countBySuccessors(shorter: Uint8Array, longer: Uint8Array): number {
  const ids = openList(shorter).decode()
  const list = openList(longer)
  let shared = 0
  for (let i = 0, next = -1; i < ids.length; i++) {
    if (next < ids[i]) next = list.successor(ids[i]) ?? Number.POSITIVE_INFINITY
    if (next === ids[i]) shared++
  }
  return shared
}

export const METHODS: readonly Method<Uint32Array>[] = [
  ...profiles<Uint32Array, IdSet>(IdSet, (set) => set.toUint32Array()),
  ...COMPRESSORS.map((compressor) => ({
    name: compressor,
    kind: 'compressor' as const,
    encode: (list: Uint32Array) => encodeList(list, compressor),
    decode: (bytes: Uint8Array) => openList(bytes).decode(),
    open: openList,
    countShared: countBySuccessors,
  })),
]

/** For IDs past 32 bits, which the list compressors do not hold. */
export const WIDE_METHODS: readonly Method<BigUint64Array>[] = profiles<BigUint64Array, BigIdSet>(
  BigIdSet,
  (set) => set.toBigUint64Array(),
)
