// Draws the sample from a store. Files go through a scratch store first, which sorts, drops repeats
// and counts them exactly as `import` would, in bounded memory.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { usageFailure } from '../failure.js'
import { readInputs } from '../input/inputs.js'
import type { InputOptions } from '../input/options.js'
import { Tally } from '../input/reading.js'
import { signal } from '../interrupt.js'
import { hidePasswords } from '../output/escape.js'
import { tell } from '../output/output.js'
import type { Progress } from '../output/progress.js'
import { counted } from '../output/units.js'
import { isDatabase, isUrl, type StoreFlags, type WideStore, withStore } from '../store.js'
import { type Amount, type Candidate, drawSample, type Stratum, sum } from './sample.js'

interface Source {
  readonly input: Amount
  readonly strata: Stratum[]
}

async function sampleStore(store: WideStore, budget: number): Promise<Source> {
  const candidates: Candidate[] = []
  for await (const { tag, size } of store.tags({ signal })) {
    const read = async (limit: number) =>
      (await store.query(tag, { limit, signal })).toBigUint64Array()
    candidates.push({ size, read })
  }
  const input = { tags: candidates.length, ids: sum(candidates, ({ size }) => size) }
  return { input, strata: await drawSample(candidates, budget) }
}

/** `paths` name one store, or what `import` reads. `budget` is about how many IDs to draw. */
export async function sampleSource(
  paths: readonly string[],
  { sublevel, ...options }: InputOptions & StoreFlags,
  budget: number,
  progress: Progress,
): Promise<Source> {
  const where = paths.find((path) => isUrl(path) || isDatabase(path))
  if (where !== undefined) {
    if (paths.length > 1 || Object.keys(options).length > 0) {
      const name = hidePasswords(where)
      throw usageFailure(`${name} is a store: compare it alone, without the options for files`)
    }
    return withStore(where, 'read', { sublevel }, (store) => sampleStore(store, budget))
  }

  if (sublevel) throw usageFailure('--sublevel is for a store, not for files')
  const tally = new Tally()
  const batches = readInputs(paths, options, tally)
  async function* pairs() {
    for await (const { tag, ids } of batches) {
      const share = tally.totalBytes && tally.bytesRead / tally.totalBytes
      progress.update(`reading ${counted(tally.pairs, 'pair')}`, share)
      yield [tag, ids] as const
    }
  }
  async function loadAndSample(store: WideStore) {
    await store.load(pairs(), { signal })
    if (tally.skipped > 0) tell(`skipped ${counted(tally.skipped, 'invalid value')}`)
    return sampleStore(store, budget)
  }
  const scratch = mkdtempSync(join(tmpdir(), 'idset-compare-'))
  try {
    return await withStore(join(scratch, 'store'), 'create', {}, loadAndSample)
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 })
  }
}
