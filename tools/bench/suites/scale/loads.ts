// Writes a table at each size, once for all the cases, and measures what needs no peer: the load,
// its bytes, the list of fields and a follower's refresh.
import { deepStrictEqual, strictEqual } from 'node:assert'
import { seeded } from '../../data/random.js'
import { itemReader, type Table } from '../../data/tables.js'
import { elapsed, folderBytes, scratchCopy } from '../../harness/probes.js'
import { median } from '../../harness/race.js'
import { raceRounds } from '../../harness/rounds.js'
import { BASELINE, type Figures, type Job, OURS } from '../../harness/suite.js'
import { NAMINGS, openItems, searching, writeTable } from '../../sides/search/idset.js'

/** The table that is plotted, and so has every peer at every size. */
export const SERIES = 'series'

/** A table at one size, and the folder of its store. */
export interface Step {
  table: Table
  folder: string
}

/** Reports the last of the figures, with its growth over the one before, and all of them as a curve. */
export function reportGrowth(
  { report }: Job,
  name: string,
  sized: { table: Table }[],
  figures: Figures[],
) {
  const [last, before] = figures.toReversed()
  const curve = figures.map((values, i) => ({ size: sized[i].table.size, values }))
  report(name, last, { growth: before && last[OURS] / before[OURS], curve })
}

/** The baseline's store of the table, if there is a baseline. It takes too long over the others. */
export async function baselineStore(table: Table, { data, settings }: Job) {
  const checkout = settings.baseline
  return checkout && data === SERIES ? writeTable(table, settings, { checkout }) : undefined
}

async function load(tables: Table[], job: Job, name: string, naming: 'rows' | 'keys') {
  const steps: Step[] = []
  const figures: Figures[] = []
  const onPutAll = job.wants(name) ? (time: number) => figures.push({ [OURS]: time }) : undefined
  for (const table of tables) {
    const folder = await writeTable(table, job.settings, { naming, onPutAll })
    const store = await openItems(folder)
    strictEqual((await store.search({})).total, table.size)
    await store.close()
    steps.push({ table, folder })
  }
  if (onPutAll) reportGrowth(job, name, steps, figures)
  return steps
}

export async function loadStores(tables: Table[], job: Job): Promise<Step[]> {
  const steps = await load(tables, job, 'scale.load.putAll', 'rows')
  if (job.wants('scale.bytes')) {
    const { table, folder } = steps[steps.length - 1]
    const figures: Figures = { [OURS]: folderBytes(folder) }
    const earlier = await baselineStore(table, job)
    if (earlier) figures[BASELINE] = folderBytes(earlier)
    job.report('scale.bytes', figures)
  }
  return steps
}

export async function listFields(steps: Step[], job: Job) {
  const compared = steps.slice(-2)
  const stores = await Promise.all(
    compared.map(({ folder }) => openItems(folder, { cacheBytes: 0 })),
  )
  const sides = stores.map((store, i) => ({
    side: `size ${i}`,
    async answer() {
      const names: string[] = []
      for await (const { field } of store.fields()) names.push(field)
      return names
    },
  }))
  const { tags, numbers } = steps[0].table
  const figures = await raceRounds(sides, {
    next: () => undefined,
    describe: String,
    expected: () => Object.keys({ ...tags, ...numbers }).sort(),
    rounds: job.settings.rounds,
    perRound: 20,
  })
  const ours = Object.values(figures).map((time) => ({ [OURS]: time }))
  reportGrowth(job, 'scale.fields', compared, ours)
  await Promise.all(stores.map((store) => store.close()))
}

/** The longer pause outlasts a whole log of the writer's, so the follower cannot just read on. */
const PAUSES = [
  { name: 'scale.refresh.few', puts: 20, rounds: 25 },
  { name: 'scale.refresh.many', puts: 5000, rounds: 1 },
]

/** Keys are the most numerous of a store's records, so a follower is tried on a store with keys. */
export async function keyedStores(tables: Table[], job: Job) {
  const steps = await load(tables, job, 'scale.load.keys', 'keys')
  for (const pause of PAUSES.filter(({ name }) => job.wants(name))) {
    const figures: Figures[] = []
    for (const step of steps) figures.push({ [OURS]: await refreshTime(step, pause) })
    reportGrowth(job, pause.name, steps, figures)
  }
}

/** The follower has a full cache. Reading the last item that was put is timed with the refresh. */
async function refreshTime({ table, folder }: Step, { puts, rounds }: (typeof PAUSES)[number]) {
  const copy = scratchCopy(folder)
  const writer = await openItems(copy, { keys: true, sync: false })
  const follower = await openItems(copy, { keys: true, readOnly: true })
  await searching(follower, table).answer({ filters: { job: ['j0'] } })
  const { below } = seeded(14)
  const itemAt = itemReader(table)
  const durations: number[] = []
  while (durations.length < rounds) {
    let key = ''
    for (let put = 0; put < puts; put++) {
      // Half of the keys are new.
      key = NAMINGS.keys(below(2 * table.size))
      await writer.put(key, itemAt(below(table.size)))
    }
    const expected = await writer.tagsOf(key)
    const catchUp = async () => {
      await follower.refresh()
      deepStrictEqual(await follower.tagsOf(key), expected)
    }
    durations.push(await elapsed(catchUp))
  }
  await Promise.all([follower.close(), writer.close()])
  return median(durations)
}
