import { all, and, type PutAllOptions } from '../../../lib/index.js'
import { Failure, usageFailure } from '../failure.js'
import { hasField, noSuchField } from '../hints.js'
import { signal } from '../interrupt.js'
import { type ListFlags, readListed, resolveListed } from '../listed-ids.js'
import { showTag } from '../output/escape.js'
import { tell } from '../output/output.js'
import { Progress } from '../output/progress.js'
import { counted } from '../output/units.js'
import { type WideStore, withStore } from '../store.js'

export async function run(
  where: string,
  words: string[],
  { field: fields, ...options }: ListFlags & { field?: readonly string[] },
): Promise<void> {
  const { sublevel } = options
  if (fields) {
    if (words.length > 0) throw usageFailure('give either IDs or --field, not both')
    return withStore(where, 'write', { sublevel }, (store) => dropFields(store, new Set(fields)))
  }
  // The readers take IDs as those of a tag, whose name is of no account here.
  const listed = await readListed(where, 'dropped', words, options)
  await withStore(where, 'write', { sublevel }, async (store) => {
    const ids = await resolveListed(store, listed, options, 'skip')
    const found = await store.count(and(ids, all()), { signal })
    if (found < ids.size) tell(`note: the store has no item for ${counted(ids.size - found, 'ID')}`)
    await withBar((options) => store.dropAll(ids, options))
    tell(`Dropped ${counted(found, 'item')}`)
  })
}

/** A name that the store lacks may be a slip, so then no field is dropped. */
async function dropFields(store: WideStore, fields: ReadonlySet<string>): Promise<void> {
  for (const field of fields) {
    if (!(await hasField(store, field))) throw new Failure(await noSuchField(store, field))
  }
  for (const field of fields) {
    const { items } = await withBar((options) => store.dropField(field, options))
    tell(`Dropped ${showTag(field)} from ${counted(items, 'item')}`)
  }
}

function withBar<Result>(drop: (options: PutAllOptions) => Promise<Result>): Promise<Result> {
  const progress = new Progress()
  return drop({
    signal,
    onProgress: ({ fraction }) => progress.update('dropping', fraction),
  }).finally(() => progress.stop())
}
