import type { Profile } from '../../../lib/index.js'
import { signal } from '../interrupt.js'
import { tell } from '../output/output.js'
import { byteSize, counted } from '../output/units.js'
import { type StoreFlags, withStore } from '../store.js'

export function run(
  where: string,
  { profile, columns, ...options }: StoreFlags & { profile?: Profile; columns?: boolean },
): Promise<void> {
  return withStore(where, 'write', options, async (store) => {
    const before = await store.stats()
    await store.compact({ profile, columns, signal })
    const after = await store.stats()
    const sizes = `from ${byteSize(before.bytes)} to ${byteSize(after.bytes)} of records`
    tell(`Compacted ${counted(after.tags, 'tag')} ${sizes}, with the ${after.profile} profile`)
    if (columns) tell(`The store has its columns, and is in format version ${after.formatVersion}`)
  })
}
