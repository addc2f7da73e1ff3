import type { Profile } from '../../../lib/index.js'
import { Failure } from '../failure.js'
import { Importer } from '../importer.js'
import { readImport } from '../input/inputs.js'
import type { InputOptions } from '../input/options.js'
import { Tally } from '../input/reading.js'
import { signal } from '../interrupt.js'
import { tell } from '../output/output.js'
import { Progress } from '../output/progress.js'
import { counted, listed } from '../output/units.js'
import { Replacement } from '../replacement.js'
import { type StoreFlags, type WideStore, withStore } from '../store.js'

type Options = InputOptions & StoreFlags & { readonly profile?: Profile }

export async function run(where: string, paths: string[], options: Options): Promise<void> {
  const started = performance.now()
  const tally = new Tally()
  // A missing file is refused before the store is opened, and the kinds are filled in after.
  const storedKinds = new Map<string, 'text' | 'number'>()
  const batches = readImport(paths, { ...options, storedKinds }, tally)
  const opening = { ...options, keys: options.keyColumn !== undefined }
  const tags = await withStore(where, 'create', opening, async (store) => {
    if (options.update) await findKinds(store, storedKinds)
    const replacement = options.update ? undefined : new Replacement(store)
    return runWithProgress(new Importer(store, batches, replacement), tally)
  })
  const seconds = ((performance.now() - started) / 1000).toFixed(1)
  const skipped = options.skipInvalid ? `; skipped ${counted(tally.skipped, 'invalid value')}` : ''
  const amount = amountOf(tally, ` in ${counted(tags, 'tag')}`)
  tell(
    `${options.update ? 'Updated' : 'Imported'} ${amount} from ${counted(tally.files, 'file')} in ${seconds} s${skipped}`,
  )
}

/** Adds each field that the store has only as text or only as numbers. */
async function findKinds(store: WideStore, kinds: Map<string, 'text' | 'number'>): Promise<void> {
  let last: string | undefined
  for await (const { field, kind } of store.fields({ signal })) {
    if (field === last) kinds.delete(field)
    else if (kind !== 'flag') kinds.set(field, kind)
    last = field
  }
}

function amountOf({ pairs, items, numbers, keys }: Tally, afterPairs = ''): string {
  const others = Object.entries({ item: items, number: numbers, key: keys })
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => counted(count, noun))
  return listed(
    pairs > 0 || others.length === 0 ? [counted(pairs, 'pair') + afterPairs, ...others] : others,
  )
}

async function runWithProgress(importer: Importer, tally: Tally): Promise<number> {
  const progress = new Progress()
  function draw(): void {
    const { name, share } = importer.stage
    const read = tally.totalBytes && tally.bytesRead / tally.totalBytes
    progress.update(`${name} ${amountOf(tally)}`, name === 'reading' ? read : share)
  }

  draw()
  const timer = setInterval(draw, 100)
  try {
    return await importer.run()
  } catch (error) {
    if (!(error instanceof Failure)) throw error
    const state = importer.isWriting
      ? 'The store is sound and holds part of the input; run the import again to finish.'
      : 'Nothing was imported.'
    throw new Failure(`${error.message}\n${state}`, error.exitCode)
  } finally {
    clearInterval(timer)
    progress.stop()
  }
}
