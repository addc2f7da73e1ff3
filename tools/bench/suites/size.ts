import '../harness/wasm-pages.js'
import { ok } from 'node:assert'
import { IdSet, type Profile } from 'level-idset'
import { countIds, type Dataset, datasetNames, loadDataset, operandPool } from '../data/datasets.js'
import { heldBytes } from '../harness/probes.js'
import { type Case, type Job, OURS, type Suite, type Target } from '../harness/suite.js'
import { usedWasmBytes } from '../harness/wasm-pages.js'
import { idset } from '../sides/idset.js'
import { getRoaringUsedMemory, portableBytes, roaring } from '../sides/roaring.js'
import type { MainSide } from '../sides/side.js'

const share = (title: string, target?: Target): Case => ({
  title,
  kind: 'share',
  peer: 'roaring',
  unit: 'bits',
  target,
})

const cases: Record<string, Case> = {
  balanced: share('`balanced` blobs', { mean: 0.58, each: 0.75 }),
  compact: share('`compact` blobs', { mean: 0.5 }),
  fast: share('`fast` blobs'),
  compactLarger: {
    title: 'sets larger in `compact` than in `balanced`',
    kind: 'amount',
    unit: 'count',
    target: { each: 0 },
  },
  idle: share('memory after one look-up, sets from `from`', { mean: 1 }),
  idleDecoded: share('memory after one look-up, sets from `fromBytes`', { mean: 0.6, each: 1 }),
  held: share('memory when warm, sets from `from`'),
  heldDecoded: share('memory when warm, sets from `fromBytes`'),
}

export default {
  title: 'Size',
  layout: 'matrix',
  dataNames: datasetNames,
  cases,
  run,
} satisfies Suite

async function run({ data, settings, wants, report }: Job) {
  const dataset = loadDataset(data, settings)
  if (wants('idle', 'idleDecoded')) await measureHeld(dataset, IDLE, report)
  if (wants('held', 'heldDecoded')) await measureHeld(new Map(operandPool(dataset)), WARM, report)

  const arrays = [...dataset.values()]
  const total = countIds(dataset)
  const bitsPerId = (lengths: number[]) =>
    (8 * lengths.reduce((sum, length) => sum + length, 0)) / total
  const peer = bitsPerId(arrays.map((ids) => portableBytes(ids).length))
  const lengths: Record<string, number[]> = {}
  for (const profile of ['balanced', 'compact', 'fast'] as const) {
    if (!wants(profile) && !(wants('compactLarger') && profile !== 'fast')) continue
    lengths[profile] = arrays.map((ids) => checkedLength(ids, profile))
    report(profile, { [OURS]: bitsPerId(lengths[profile]), roaring: peer })
  }
  if (wants('compactLarger')) {
    const larger = lengths.compact.filter((length, i) => length > lengths.balanced[i])
    report('compactLarger', { [OURS]: larger.length })
  }
}

function checkedLength(ids: Uint32Array, profile: Profile) {
  const bytes = IdSet.from(ids).toBytes({ profile })
  const read = IdSet.fromBytes(bytes).toArray()
  ok(read.length === ids.length && read.every((id, i) => id === ids[i]), 'A blob lost its IDs')
  return bytes.length
}

type Maker = <S>(side: MainSide<S>, ids: Uint32Array) => S

/** Small data sets are held several times over, to lift them above the noise of the heap. */
const MIN_HELD_SETS = 2000
const WARMING_PASSES = 3

/** What is done with the sets before their memory is measured. */
interface Usage {
  /** The cases, for sets from `from` and from `fromBytes`. */
  names: [string, string]
  /** The sets are copied until they hold about this many IDs, to drown the engine's own noise. */
  enoughIds: number
  use<S>(side: MainSide<S>, sets: S[], arrays: Uint32Array[]): void
}

const IDLE: Usage = {
  names: ['idle', 'idleDecoded'],
  enoughIds: 60e6,
  use(side, sets, arrays) {
    for (const [i, ids] of arrays.entries()) ok(side.operations.has(sets[i], ids[ids.length >> 1]))
  },
}

const WARM: Usage = {
  names: ['held', 'heldDecoded'],
  enoughIds: 5e6,
  use(side, sets) {
    for (let distance = 1; distance <= WARMING_PASSES; distance++) {
      for (const [i, set] of sets.entries()) {
        side.operations.iterate(set)
        side.operations.intersectionSize(set, sets.at(i - distance) ?? set)
      }
    }
  },
}

async function measureHeld(pool: Dataset, usage: Usage, report: Job['report']) {
  const copies = Math.ceil(Math.min(MIN_HELD_SETS / pool.size, usage.enoughIds / countIds(pool)))
  const arrays = Array<Uint32Array[]>(copies)
    .fill([...pool.values()])
    .flat()
  // Nothing is let go, so that one measurement cannot reuse the memory of the one before.
  const kept: unknown[] = []
  // What the sets leave in our cache of expanded blocks counts as theirs.
  const inUse = async () => (await heldBytes()) + usedWasmBytes() + getRoaringUsedMemory()
  const sample = arrays.filter((_, i) => i % 10 === 0)
  const hold = <S>(side: MainSide<S>, make: Maker, chosen: Uint32Array[]) => {
    const sets = chosen.map((ids) => make(side, ids))
    usage.use(side, sets, chosen)
    kept.push(sets)
  }
  const bitsHeld = async <S>(side: MainSide<S>, make: Maker) => {
    // A sample goes first, to pay for compiled code and scratch space, which are not per ID.
    hold(side, make, sample)
    const before = await inUse()
    hold(side, make, arrays)
    return (8 * ((await inUse()) - before)) / (copies * countIds(pool))
  }
  const makers: Record<string, Maker> = {
    [usage.names[0]]: (side, ids) => side.make(ids),
    [usage.names[1]]: (side, ids) => side.reload(side.make(ids)),
  }
  for (const [name, make] of Object.entries(makers)) {
    report(name, { [OURS]: await bitsHeld(idset, make), roaring: await bitsHeld(roaring, make) })
  }
}
