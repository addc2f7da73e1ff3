// Calls on single items, at random IDs all over the store. Every turn opens the store anew and is
// timed from its first call, so nothing is in the cache yet. Unless a case says so, no side waits
// for the disk, since that would hide the differences.
import { deepStrictEqual } from 'node:assert'
import { rmSync } from 'node:fs'
import { seeded, times } from '../../data/random.js'
import { type Item, itemReader, resized, type Table, tagsIn } from '../../data/tables.js'
import { collectGarbage, elapsed, scratchCopy } from '../../harness/probes.js'
import { median } from '../../harness/race.js'
import { BASELINE, type Figures, type Job, OURS } from '../../harness/suite.js'
import { type ItemStore, openItems } from '../../sides/search/idset.js'
import { openIndexed, SQLITE, writeIndexed } from '../../sides/sqlite.js'
import { baselineStore, reportGrowth, type Step } from './loads.js'

export const ITS_CALLS = 'the call alone'

const CALLS = 300
const TURNS = 2
const BATCH = 100
/** On a large store, the baseline takes a second for each put. */
const FEW_CALLS = 10
const LARGE = 1e6
/** Filling SQLite with more takes minutes. Past this it holds the usual size, which only favours it. */
const MOST_SQLITE_ROWS = 3e6

interface Call {
  type: 'put' | 'update' | 'drop' | 'tagsOf'
  id: number
  item: Item
}

/** What every side offers. */
interface Writer {
  put(id: number, item: Item): unknown
  update(id: number, item: Item): unknown
  drop(id: number): unknown
  tagsOf(id: number): string[] | Promise<string[]>
  close(): unknown
}

interface Kind {
  /** The calls take these types in turn. */
  types: Call['type'][]
  sync?: boolean
  batched?: boolean
  /** How many calls a turn has, if not `CALLS`. */
  calls?: number
}

const MIXED: Call['type'][] = ['put', 'update', 'drop']
const KINDS = {
  put: { types: ['put'] },
  synced: { types: ['put'], sync: true, calls: 100 },
  update: { types: ['update'] },
  drop: { types: ['drop'] },
  tagsOf: { types: ['tagsOf'] },
  batch: { types: MIXED, batched: true },
  unbatched: { types: MIXED },
} satisfies Record<string, Kind>

/** One side's copy of a table, and a plain model of what its calls have changed. */
class Subject {
  private readonly changed = new Map<number, Item>()
  private readonly random = seeded(15)
  private readonly itemAt: (row: number) => Item
  private readonly folder: string

  constructor(
    private readonly table: Table,
    original: string,
    private readonly open: (folder: string, options: { sync: boolean }) => Writer | Promise<Writer>,
  ) {
    this.itemAt = itemReader(table)
    this.folder = scratchCopy(original)
  }

  /** Gives the mean nanoseconds for a call. Afterwards some items are compared with the model. */
  async turn({ types, sync = false, batched, calls: count = CALLS }: Kind): Promise<number> {
    const calls = times(count, (i) => this.draw(types[i % types.length]))
    const writer = await this.open(this.folder, { sync })
    collectGarbage()
    const time = await elapsed(() =>
      batched ? inBatches(writer as ItemStore, calls) : inTurn(writer, calls),
    )
    for (const { id } of calls.filter((_, i) => i % 4 === 0)) {
      deepStrictEqual(await writer.tagsOf(id), tagsIn(this.itemOf(id)))
    }
    await writer.close()
    return time / count
  }

  remove() {
    rmSync(this.folder, { recursive: true })
  }

  private itemOf(id: number): Item {
    return this.changed.get(id) ?? this.itemAt(id)
  }

  /** A put makes an item like another row, and an update does so for one of its fields. */
  private draw(type: Call['type']): Call {
    const { below } = this.random
    const id = below(this.table.size)
    const fields = Object.entries(this.itemAt(below(this.table.size)))
    const item = Object.fromEntries(type === 'update' ? [fields[below(fields.length)]] : fields)
    if (type === 'put') this.changed.set(id, item)
    if (type === 'update') this.changed.set(id, { ...this.itemOf(id), ...item })
    if (type === 'drop') this.changed.set(id, {})
    return { type, id, item }
  }
}

async function inTurn(writer: Writer, calls: Call[]) {
  for (const { type, id, item } of calls) {
    const pending = type === 'put' || type === 'update' ? writer[type](id, item) : writer[type](id)
    if (pending instanceof Promise) await pending
  }
}

async function inBatches(store: ItemStore, calls: Call[]) {
  const operations = calls.map(({ type, id, item }) =>
    type === 'put' || type === 'update' ? { type, id, item } : { type: 'drop' as const, id },
  )
  for (let at = 0; at < calls.length; at += BATCH)
    await store.batch(operations.slice(at, at + BATCH))
}

export async function writes(steps: Step[], job: Job) {
  const wants = (name: string) => job.wants(`scale.write.${name}`)
  const extras: Record<string, boolean> = { put: wants('tagsOf'), unbatched: wants('batch') }
  const kinds = Object.entries<Kind>(KINDS).filter(([name]) => wants(name) || extras[name])
  const curves: Record<string, Figures[]> = Object.fromEntries(kinds.map(([name]) => [name, []]))

  for (const [i, { table, folder }] of steps.entries()) {
    const rows = table.size > MOST_SQLITE_ROWS ? resized(table, MOST_SQLITE_ROWS) : table
    const ours = new Subject(table, folder, openItems)
    const peer = new Subject(rows, await writeIndexed(rows), (at, options) =>
      openIndexed(at, rows, options),
    )
    for (const [name, kind] of kinds) {
      const hasPeer = kind.types !== MIXED
      const turns: number[][] = []
      // The smallest size has one more turn, which only warms the code up.
      while (turns.length < TURNS + (i === 0 ? 1 : 0)) {
        turns.push([await ours.turn(kind), hasPeer ? await peer.turn(kind) : 0])
      }
      const [ourTime, peerTime] = [0, 1].map((side) =>
        median(turns.slice(-TURNS).map((turn) => turn[side])),
      )
      curves[name].push(hasPeer ? { [OURS]: ourTime, [SQLITE]: peerTime } : { [OURS]: ourTime })
    }
    ours.remove()
    peer.remove()
  }
  if (wants('put')) await addBaseline(steps, curves.put, job)

  const ourLast = (name: string) => curves[name][steps.length - 1][OURS]
  if (wants('tagsOf')) curves.tagsOf[steps.length - 1]['a `put`'] = ourLast('put')
  if (wants('batch')) curves.batch[steps.length - 1][ITS_CALLS] = ourLast('unbatched')
  for (const [name] of kinds) reportGrowth(job, `scale.write.${name}`, steps, curves[name])
}

async function addBaseline(steps: Step[], curve: Figures[], job: Job) {
  for (const [i, { table }] of steps.entries()) {
    const folder = await baselineStore(table, job)
    if (!folder) return
    const subject = new Subject(table, folder, (at, options) =>
      openItems(at, options, job.settings.baseline),
    )
    if (i === 0) await subject.turn({ ...KINDS.put, calls: 3 * CALLS })
    curve[i][BASELINE] = await subject.turn({
      ...KINDS.put,
      calls: table.size > LARGE ? FEW_CALLS : CALLS,
    })
    subject.remove()
  }
}
