import { checkProfile } from '../codecs/profile.js'
import { describe, IdSetError } from '../errors.js'
import { checkIdType, checkOptions } from '../options.js'
import { BigIdSet, IdSet } from '../set/id-set.js'
import type { EncodeOptions } from '../set/sorted-set.js'

export interface EncodingOptions extends EncodeOptions {
  /** Which class values are read as: IdSet for `number`, the default, or BigIdSet. */
  readonly ids?: 'number' | 'bigint'
}

/** A custom encoding, as abstract-level databases take them. */
export interface LevelEncoding<Set> {
  readonly name: string
  readonly format: 'view'
  encode(set: Set): Uint8Array
  decode(bytes: Uint8Array): Set
}

/** A `valueEncoding` that stores a set as an ordinary Level value: its blob. */
export function levelEncoding(options: EncodingOptions & { ids: 'bigint' }): LevelEncoding<BigIdSet>
export function levelEncoding(options?: EncodingOptions & { ids?: 'number' }): LevelEncoding<IdSet>
export function levelEncoding(options?: EncodingOptions): LevelEncoding<IdSet | BigIdSet> {
  const given = checkOptions(options, 'ids', 'profile')
  const profile = checkProfile(given.profile)
  const ids = checkIdType(given.ids)
  return {
    // A database remembers encodings by name, so each variant has its own.
    name: `level-idset-${ids}-${profile}`,
    format: 'view',
    encode(set) {
      if (set instanceof IdSet || set instanceof BigIdSet) return set.toBytes({ profile })
      throw new IdSetError(
        'INVALID_ARGUMENT',
        `Expected an IdSet or a BigIdSet, not ${describe(set)}`,
      )
    },
    decode: (bytes) => (ids === 'bigint' ? BigIdSet : IdSet).fromBytes(bytes),
  }
}
