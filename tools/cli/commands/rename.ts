import { describe } from '../../../lib/internal.js'
import { errorCode, Failure } from '../failure.js'
import { noSuchTag } from '../hints.js'
import { signal } from '../interrupt.js'
import { showTag } from '../output/escape.js'
import { tell } from '../output/output.js'
import { counted } from '../output/units.js'
import { type StoreFlags, withStore } from '../store.js'

export function run(
  where: string,
  from: string,
  to: string,
  { overwrite, ...options }: StoreFlags & { overwrite?: boolean },
): Promise<void> {
  return withStore(where, 'write', options, async (store) => {
    const [size, taken] = [await store.count(from), await store.count(to)]
    await store.rename(from, to, { overwrite, signal }).catch(async (error) => {
      if (errorCode(error) !== 'INVALID_TAG') throw error
      if (size === 0) throw new Failure(await noSuchTag(store, from))
      const has = taken > 0 ? counted(taken, 'ID') : 'metadata'
      throw new Failure(`the tag ${describe(to)} exists, and has ${has}; --overwrite replaces it`)
    })
    tell(`Renamed ${showTag(from)} to ${showTag(to)}, with ${counted(size, 'ID')}`)
  })
}
