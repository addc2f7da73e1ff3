// restore: verifies a whole archive while it sets the frames aside, and only then writes them.
import type { Profile } from '../../codecs/profile.js'
import { IdSetError } from '../../errors.js'
import { unlessAborted } from '../../eventually.js'
import { checkFlag } from '../../options.js'
import { Pace } from '../../pace.js'
import { View } from '../reading/view.js'
import { knownProfile } from '../records/manifest.js'
import { isPackedArray, unpackFields } from '../records/message-pack.js'
import { isRedundant } from '../records/tag-bytes.js'
import type { RestoreOptions, RestoreResult } from '../types.js'
import { checkUnbound, reserving } from '../writing/keys.js'
import { Spill, type Spilled } from '../writing/load/spill.js'
import type { Writer } from '../writing/writer.js'
import { ARCHIVE_VERSION, checkArchiveVersion, damagedArchive, readFrames } from './archive.js'
import { ContentCounts } from './content.js'
import { ContentWriter, KeyBatch } from './content-writer.js'
import { contentsOf, EntryVerifier } from './entries.js'

export async function restore(
  writer: Writer,
  archive: unknown,
  options: RestoreOptions,
): Promise<RestoreResult> {
  const { signal, onProgress } = options
  const { state } = writer
  const merge = checkFlag('merge', options.merge, false)
  const empty = await isEmpty(writer)
  if (!empty && !merge) {
    throw new IdSetError(
      'INVALID_ARGUMENT',
      'The store already holds tags, numbers or keys; restore into a new one, or ask to merge the archive into it',
    )
  }
  const spill = new Spill()
  try {
    const verified = await unlessAborted(verify(archive, spill, options), signal)
    const { frames, keyFrames, profile, hadColumns, counts, entries } = verified
    const pairs = counts.ids
    if (empty) await writer.alone(() => state.recordProfile(state.chosenProfile ?? profile))
    else await refuseOtherKeys(writer, spill, keyFrames, new Pace(signal))
    // Other writes go on meanwhile, and a new key must not get an ID that is about to be restored.
    if (entries.nextId !== undefined) await writer.write([reserving(entries.nextId)], { signal })
    let done = 0
    const onCommit = () =>
      onProgress?.({ phase: 'writing', pairs, fraction: done / frames.length || 0 })
    const bulk = new ContentWriter(writer, signal, { onCommit })
    if (empty) await bulk.putOffColumns()
    for (const frame of frames) {
      for (const content of contentsOf(await spill.get(frame))) await bulk.write(content)
      done++
    }
    await bulk.finish(hadColumns)
    return { pairs, tags: entries.tags, ...counts.others }
  } finally {
    await spill.close()
  }
}

/** Whether the store has no tags, numbers or keys, once the writes called earlier have applied. */
export function isEmpty(writer: Writer): Promise<boolean> {
  return writer.alone(async () => {
    for await (const page of writer.state.backend.listHeads('')) {
      if (page.some(({ tag }) => !isRedundant(tag))) return false
    }
    return true
  })
}

/** Throws if the store has one of the archive's keys under another ID, or the other way round. */
async function refuseOtherKeys(writer: Writer, spill: Spill, frames: Spilled[], pace: Pace) {
  const { state } = writer
  const batch = new KeyBatch()
  const check = () => {
    const { keys, ids } = batch.take()
    return writer.alone(() => checkUnbound(new View(state, state.timeline.now()), keys, ids, pace))
  }
  for (const frame of frames) {
    for (const content of contentsOf(await spill.get(frame))) {
      if (content.type === 'keys') batch.add(content)
      if (batch.isFull) await check()
    }
  }
  if (frames.length > 0) await check()
}

/** Reads and decodes the whole archive, and keeps its frames of entries. */
async function verify(archive: unknown, spill: Spill, { signal, onProgress }: RestoreOptions) {
  const pace = new Pace(signal)
  const frames: Spilled[] = []
  /** The frames from the first that has keys, which come last in an archive. */
  const keyFrames: Spilled[] = []
  const entries = new EntryVerifier()
  const counts = new ContentCounts()
  let profile: Profile | undefined
  let onlyTags = true
  let hadColumns = false
  let ended = false
  for await (const frame of readFrames(archive)) {
    signal?.throwIfAborted()
    if (ended) throw misplacedFrame()
    if (profile === undefined) {
      const first = fieldsOf(frame)
      onlyTags = checkArchiveVersion(first.version) === ARCHIVE_VERSION
      profile = knownProfile(first.profile)
      hadColumns = first.columns === true
    } else if (isPackedArray(frame)) {
      for (const content of contentsOf(frame, onlyTags)) {
        entries.verify(content)
        counts.add(content)
        if (pace.due()) await pace.pause()
      }
      frames.push(await spill.put(frame))
      if (counts.keys > 0) keyFrames.push(frames[frames.length - 1])
      onProgress?.({ phase: 'reading', pairs: counts.ids, fraction: 0 })
    } else {
      const last = fieldsOf(frame)
      for (const name of onlyTags ? (['ids'] as const) : (['ids', 'numbers', 'keys'] as const)) {
        if (last[name] === counts[name]) continue
        throw damagedArchive(`it does not hold the ${name === 'ids' ? 'IDs' : name} that it counts`)
      }
      ended = true
    }
  }
  if (!ended || !profile) throw damagedArchive('it is cut short')
  return { frames, keyFrames, profile, hadColumns, counts, entries }
}

const misplacedFrame = () => damagedArchive('it has a frame that does not belong')

function fieldsOf(frame: Uint8Array): Record<string, unknown> {
  const fields = unpackFields(frame)
  if (!fields) throw misplacedFrame()
  return fields
}
