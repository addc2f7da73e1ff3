import { checkProfile, type Profile } from '../../codecs/profile.js'
import { describe, IdSetError } from '../../errors.js'
import { pack, unpackFields } from './message-pack.js'
import { isIntact, payloadOf, sealed } from './seal.js'
import { hashTag, isRedundant, isReserved } from './tag-bytes.js'

const FORMAT = 'level-idset'
/** The version of a new store. It keeps that, and so stays open to 1.0, while it holds only tags. */
export const STORE_VERSION = 1
/** The version of a store with records under reserved names: numbers or keys. */
export const RESERVED_NAMES_VERSION = 2
/** The version of a store with stored columns. */
export const COLUMNS_VERSION = 3
export const LATEST_STORE_VERSION = COLUMNS_VERSION

/** The first version that can have a head of this name. */
export const versionFor = (name: string) =>
  isRedundant(name) ? COLUMNS_VERSION : isReserved(name) ? RESERVED_NAMES_VERSION : STORE_VERSION

export interface Manifest {
  readonly version: number
  readonly profile: Profile
}

export function encodeManifest({ version, profile }: Manifest): Uint8Array {
  return sealed(pack({ format: FORMAT, version, profile }), hashTag(FORMAT))
}

export function decodeManifest(record: Uint8Array): Manifest {
  const fields = isIntact(record, hashTag(FORMAT)) ? unpackFields(payloadOf(record)) : undefined
  if (fields?.format !== FORMAT) throw new IdSetError('CORRUPT', "The store's manifest is damaged")
  const { version } = fields
  if (
    version !== STORE_VERSION &&
    version !== RESERVED_NAMES_VERSION &&
    version !== COLUMNS_VERSION
  ) {
    throw new IdSetError(
      'UNSUPPORTED_VERSION',
      `The store has format version ${describe(version)}, and this level-idset reads ` +
        `versions up to ${LATEST_STORE_VERSION}; upgrade it`,
    )
  }
  return { version, profile: knownProfile(fields.profile) }
}

/** A profile only guides the writer, so one from a later version is no reason to refuse. */
export function knownProfile(name: unknown): Profile {
  try {
    return checkProfile(name)
  } catch {
    return 'balanced'
  }
}
