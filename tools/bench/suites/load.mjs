import { deepStrictEqual } from 'node:assert'
import { openStore } from '../../../dist/lib/index.js'
import { seeded } from '../data/random.mjs'
import { elapsed, longestStall, peakResidentBytes, scratchFolder } from '../harness/probes.mjs'
import { OURS } from '../report/judge.mjs'

export const title = 'Bulk loading'
export const layout = 'list'
export const scaled = true

/** Each gives the shape of a load at a fraction of its full size. */
const LOADS = {
  '100M-pairs': (fraction) => ({ pairs: Math.round(100e6 * fraction), tags: 1000 }),
  '1M-tags': (fraction) => ({
    pairs: Math.round(5e6 * fraction),
    tags: Math.round(1e6 * fraction),
  }),
}
const TENTH = 'a tenth of it'

export const dataNames = () => Object.keys(LOADS)

export const cases = {
  loadTime: { title: 'time', kind: 'share', peer: TENTH, isBaseline: true, target: { each: 12 } },
  loadMemory: {
    title: 'peak resident memory',
    kind: 'amount',
    unit: 'bytes',
    target: { each: 512 * 2 ** 20 },
  },
  loadStall: { title: 'longest stall', kind: 'amount', target: { each: 50e6 } },
}

export async function run({ data, settings, report }) {
  // A cold start would slow the small load most, and so flatter the ratio.
  await load(LOADS[data](settings.scale / 100))
  const tenth = await load(LOADS[data](settings.scale / 10))
  const full = await load(LOADS[data](settings.scale))
  report('loadTime', { [OURS]: full.time, [TENTH]: tenth.time })
  report('loadMemory', { [OURS]: full.peak })
  report('loadStall', { [OURS]: full.stall })
}

/** Unsorted in both tag and ID. Multiplying by an odd number permutes, so no ID comes twice. */
function* scattered({ pairs, tags }) {
  const random = seeded(5)
  for (let i = 0; i < pairs; i++) {
    const tag = i < tags ? i : random.below(tags)
    yield [`tag-${tag}`, Math.imul(i, 0x9e3779b1) & 0x3fffffff]
  }
}

async function load(shape) {
  const store = await openStore(scratchFolder(), { sync: false })
  let stall
  const time = await elapsed(async () => {
    stall = await longestStall(() => store.load(scattered(shape)))
  })
  const peak = peakResidentBytes()
  const { ids, tags } = await store.stats()
  deepStrictEqual({ pairs: ids, tags }, shape)
  await store.close()
  return { time, stall, peak }
}
