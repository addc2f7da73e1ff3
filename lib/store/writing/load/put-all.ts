// putAll, updateAll and dropAll: each reads and checks all its entries into chunks, sets those aside,
// and then writes each chunk in one commit.
import { unlessAborted } from '../../../eventually.js'
import { Pace } from '../../../pace.js'
import { unite } from '../../../set/algebra.js'
import type { IdKind } from '../../../set/id-kind.js'
import { NO_ID, setOfKeyed } from '../../keys/ids.js'
import { findIds, readKeyState } from '../../keys/look-up.js'
import type { StoreState } from '../../reading/state.js'
import { PointInTime } from '../../reading/timeline.js'
import { View } from '../../reading/view.js'
import type { PutAllOptions, PutAllResult } from '../../types.js'
import { KeyLoad } from '../keys.js'
import { BULK_LOSING_HEADS } from '../limits.js'
import { TooManyHeads } from '../losses.js'
import type { Step } from '../steps.js'
import { wantColumns } from '../upgrade.js'
import type { Writer } from '../writer.js'
import { ChunkQueue, halvesOf, type PlaceKeys } from './chunk-queue.js'
import type { ItemChunk } from './item-chunk.js'
import { type ItemCall, ItemIntake } from './item-intake.js'
import { Spill } from './spill.js'

/** Does the call for each of the entries. */
export async function writeAll<Id>(
  writer: Writer,
  call: ItemCall,
  kind: IdKind<Id>,
  source: unknown,
  { signal, onProgress }: PutAllOptions,
): Promise<PutAllResult> {
  const spill = new Spill()
  const pace = new Pace(signal)
  try {
    const chunks = new ChunkQueue(spill, pace)
    const report = () => onProgress?.({ phase: 'reading', items: intake.items, fraction: 0 })
    const { takesKeys } = writer.state
    const intake: ItemIntake<Id> = new ItemIntake(call, kind, takesKeys, chunks, pace, report)
    await unlessAborted(intake.read(source), signal)
    const { items, highest } = intake
    if (items > 0) wantColumns(writer)
    const chunkWriter = new ChunkWriter(writer, call, highest, pace, (done) =>
      onProgress?.({ phase: 'writing', items, fraction: done / items }),
    )
    for await (const chunk of chunks.byId(placerOfKeys(writer.state, pace))) {
      await chunkWriter.write(chunk)
    }
    await chunkWriter.finish()
    return { items }
  } finally {
    await spill.close()
  }
}

/**
 * A key is placed at its ID. One that has none, or got it after the first look-up, is placed at the ID
 * that was then the next. So whatever others write meanwhile, a key's place never falls.
 */
function placerOfKeys(state: StoreState, pace: Pace): PlaceKeys {
  let firstNew: number | undefined
  return async (keys) => {
    const view = new View(state, new PointInTime())
    firstNew ??= (await readKeyState(view))?.next ?? 0
    const last = firstNew
    return (await findIds(view, keys, pace)).map((id, row) =>
      id === NO_ID && keys.has(row) ? last : Math.min(id, last),
    )
  }
}

class ChunkWriter {
  private readonly keyLoad: KeyLoad
  private done = 0

  constructor(
    private readonly writer: Writer,
    private readonly call: ItemCall,
    /** The highest ID that an entry names itself. */
    private readonly highest: number,
    private readonly pace: Pace,
    private readonly report: (done: number) => void,
  ) {
    this.keyLoad = new KeyLoad(writer.state)
  }

  /** One commit, or several if the items that the chunk replaces have too many tags for that. */
  async write(chunk: ItemChunk): Promise<void> {
    const { signal } = this.pace
    try {
      const written = this.writer.alone(async (write) =>
        write(await this.stepsOf(chunk), { signal }),
      )
      await unlessAborted(written, signal)
    } catch (error) {
      if (!(error instanceof TooManyHeads)) throw error
      for (const half of halvesOf(chunk)) await this.write(half)
      return
    }
    this.done += chunk.items
    this.report(this.done)
  }

  async finish(): Promise<void> {
    const { signal } = this.pace
    for (const step of this.keyLoad.finish()) await this.writer.write([step], { signal })
  }

  private async stepsOf(chunk: ItemChunk): Promise<Step[]> {
    const { keys } = chunk
    const { highest } = this
    const mostHeads = chunk.items > 1 ? BULK_LOSING_HEADS : Infinity
    if (this.call === 'drop') {
      const dropping = (found: Float64Array): Step[] => {
        const ids = unite(chunk.plainIds(), setOfKeyed(found))
        return [{ type: 'items', losses: [{ ids }], mostHeads, forgetsKeys: true }]
      }
      if (keys.length === 0) return dropping(new Float64Array(0))
      return [{ type: 'keys', keys, action: 'find', nextSteps: dropping }]
    }
    if (keys.length > 0) {
      const nextSteps = (found: Float64Array, firstNew: number) => {
        chunk.setIds(found)
        const areAllNew = found.length === chunk.items && found.every((id) => id >= firstNew)
        return this.replacing(chunk, mostHeads, areAllNew)
      }
      return [this.keyLoad.step({ type: 'keys', keys, action: 'assign', highest, nextSteps })]
    }
    const steps = await this.replacing(chunk, mostHeads, false)
    if (!this.writer.state.takesKeys) return steps
    // Other writes go between the chunks, and their new keys must not get the IDs of later ones.
    return [{ type: 'keys', keys, action: 'find', highest, nextSteps: () => [] }, ...steps]
  }

  private async replacing(
    chunk: ItemChunk,
    mostHeads: number,
    areAllNew: boolean,
  ): Promise<Step[]> {
    const isUpdate = this.call === 'update'
    const { ids, gains, losses, blank } = await chunk.columns(isUpdate, this.pace)
    return [
      { type: 'items', losses: areAllNew ? [] : isUpdate ? losses : [{ ids }], gains, mostHeads },
      { type: 'keep', ids: blank },
    ]
  }
}
