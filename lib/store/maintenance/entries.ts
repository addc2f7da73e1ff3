// The entries of an archive's frames, to and from the pieces of content.ts.
import { readBlob, writeBlob } from '../../blob/blob.js'
import { encodeBlocks } from '../../blob/encode.js'
import { UNENCODED } from '../../blocks/block.js'
import { verifyBlocks } from '../../blocks/expand.js'
import type { Profile } from '../../codecs/profile.js'
import type { NumberRows } from '../../numbers/rows.js'
import { MOST_NUMBERS } from '../../numbers/workbench.js'
import { BlockSet } from '../../set/block-set.js'
import { setOfWords } from '../../set/words.js'
import { isDamage } from '../failures.js'
import { sameBytes } from '../records/fields.js'
import {
  decodeNextId,
  decodePage,
  encodeNextId,
  firstIdOf,
  NEXT_ID_BYTES,
} from '../records/key-records.js'
import { PackReader } from '../records/message-pack.js'
import { decodeMetadata, MAX_METADATA_BYTES } from '../records/metadata.js'
import { numbersOfPayload, numbersPayload } from '../records/segment.js'
import {
  compareTags,
  decodeTag,
  encodeTag,
  isNumberField,
  isTag,
  KEY_STATE,
} from '../records/tag-bytes.js'
import { damagedArchive } from './archive.js'
import { type Content, isKnownName } from './content.js'

export const enum EntryKind {
  Ids = 0,
  Metadata = 1,
  Numbers = 2,
  NextId = 3,
  Keys = 4,
}

/** The name is front-coded: how many bytes it shares with the one before it in the frame, and the rest. */
export type Entry = [shared: number, rest: Uint8Array, kind: EntryKind, bytes: Uint8Array]

/** The entries of one frame, in the making. */
export class FrameEntries {
  readonly entries: Entry[] = []
  bytes = 0
  private previous: Uint8Array = new Uint8Array(0)

  constructor(private readonly profile: Profile) {}

  add(content: Content): void {
    const { tag } = content
    if (content.type === 'ids') this.push(tag, EntryKind.Ids, this.blobOf(content.ids))
    else if (content.type === 'metadata') this.push(tag, EntryKind.Metadata, content.packed)
    else if (content.type === 'numbers') this.addNumbers(tag, content.rows)
    else if (content.type === 'nextId') this.push(tag, EntryKind.NextId, encodeNextId(content.next))
    else this.push(tag, EntryKind.Keys, content.page.bytes)
  }

  private blobOf({ blocks }: BlockSet): Uint8Array {
    const isStored = blocks.every((block) => block.codec !== UNENCODED)
    return writeBlob(isStored ? blocks : encodeBlocks(blocks, this.profile, true))
  }

  /** With its pending changes, a segment may have more numbers than an entry can. */
  private addNumbers(tag: string, all: NumberRows): void {
    for (let rest = all; rest.length > 0; ) {
      const fitting =
        rest.length > MOST_NUMBERS ? rest.before(rest.window(MOST_NUMBERS)) : rest.length
      const { words, values } = rest.slice(0, fitting)
      const blocks = encodeBlocks(setOfWords(words).blocks, this.profile)
      this.push(tag, EntryKind.Numbers, numbersPayload(blocks, values))
      rest = rest.slice(fitting)
    }
  }

  private push(tag: string, kind: EntryKind, bytes: Uint8Array): void {
    const name = encodeTag(tag)
    let shared = 0
    while (shared < name.length && name[shared] === this.previous[shared]) shared++
    this.entries.push([shared, name.subarray(shared), kind, bytes])
    this.bytes += name.length - shared + bytes.length + 8
    this.previous = name
  }
}

const malformed = () => damagedArchive('it has a malformed entry')

/** Unpacks one entry at a time: all at once, a frame could take a hundred times its size. */
function* unpackEntries(frame: Uint8Array): Iterable<unknown[]> {
  const reader = new PackReader(frame)
  try {
    for (let left = reader.arrayLength() ?? 0; left > 0; left--) {
      if (reader.arrayLength() !== 4) throw malformed()
      yield [reader.scalar(), reader.scalar(), reader.scalar(), reader.scalar()]
    }
    reader.end()
  } catch {
    throw malformed()
  }
}

/** What a frame of entries holds. Only `EntryVerifier` looks into blocks, metadata and keys. */
export function* contentsOf(frame: Uint8Array, onlyTags = false): Iterable<Content> {
  let previous: Uint8Array = new Uint8Array(0)
  for (const [shared, rest, kind, bytes] of unpackEntries(frame)) {
    if (!(rest instanceof Uint8Array) || !(bytes instanceof Uint8Array)) throw malformed()
    if (typeof shared !== 'number' || !Number.isInteger(shared)) throw malformed()
    if (shared < 0 || shared > previous.length) throw malformed()
    const name = new Uint8Array(shared + rest.length)
    name.set(previous.subarray(0, shared))
    name.set(rest, shared)
    previous = name
    const tag = decodeTag(name)
    if (!sameBytes(encodeTag(tag), name)) throw malformed()
    const content = isTag(tag) ? ofTag(tag, kind, bytes) : !onlyTags && ofOther(tag, kind, bytes)
    if (!content) throw malformed()
    yield content
  }
}

function ofTag(tag: string, kind: unknown, bytes: Uint8Array): Content | false {
  if (kind === EntryKind.Ids) return { type: 'ids', tag, ids: new BlockSet(readBlob(bytes)) }
  const isMetadata = kind === EntryKind.Metadata && bytes.length <= MAX_METADATA_BYTES
  return isMetadata && { type: 'metadata', tag, packed: bytes }
}

function ofOther(tag: string, kind: unknown, bytes: Uint8Array): Content | false {
  try {
    if (kind === EntryKind.Numbers && isNumberField(tag) && isKnownName(tag)) {
      const numbers = numbersOfPayload(bytes)
      verifyBlocks(numbers.ids.blocks)
      return { type: 'numbers', tag, rows: numbers.toRows() }
    }
    if (kind === EntryKind.NextId && tag === KEY_STATE && bytes.length === NEXT_ID_BYTES) {
      return { type: 'nextId', tag, next: decodeNextId(bytes) }
    }
    const first = firstIdOf(tag)
    const isPage = kind === EntryKind.Keys && first !== undefined
    return isPage && { type: 'keys', tag, first, page: decodePage(bytes) }
  } catch (error) {
    throw isDamage(error) ? malformed() : error
  }
}

/** Decodes each entry in full, and checks that it may follow those before it. */
export class EntryVerifier {
  tags = 0
  nextId: number | undefined = undefined
  private tag = ''
  private lastWindow = -1

  verify(content: Content): void {
    const { tag } = content
    const order = compareTags(tag, this.tag)
    if (order < 0) throw damagedArchive('its tags are out of order')
    if (order > 0) this.lastWindow = -1
    this.tag = tag
    if (content.type === 'metadata') decodeMetadata(tag, content.packed)
    else if (content.type === 'ids') {
      const { blocks, firstWindow, lastWindow, size } = content.ids
      verifyBlocks(blocks)
      if (this.lastWindow < 0) this.tags++
      this.cover(size === 0 ? -1 : firstWindow, lastWindow, "a tag's blobs")
    } else if (content.type === 'numbers') {
      const { rows } = content
      this.cover(rows.window(0), rows.window(rows.length - 1), "a field's numbers")
    } else if (order === 0) throw damagedArchive('it repeats an entry of the keys')
    else if (content.type === 'nextId') this.nextId = content.next
    else {
      if (this.nextId === undefined) throw damagedArchive('it has keys, but no next ID')
      this.nextId = Math.max(this.nextId, content.first + content.page.verify().length)
    }
  }

  private cover(firstWindow: number, lastWindow: number, what: string): void {
    if (firstWindow <= this.lastWindow) throw damagedArchive(`${what} are empty or out of order`)
    this.lastWindow = lastWindow
  }
}
