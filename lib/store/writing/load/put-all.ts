// putAll: reads and checks all entries into chunks, sets those aside, and writes each in one commit.
import { unlessAborted } from '../../../eventually.js'
import { invalidArgument } from '../../../options.js'
import { Pace } from '../../../pace.js'
import type { IdKind } from '../../../set/id-kind.js'
import { isKey, keyedIdAt, NO_ID } from '../../keys/ids.js'
import { isList, isStream } from '../../options.js'
import type { PutAllOptions, PutAllResult } from '../../types.js'
import { visitItem } from '../item.js'
import { KeyLoad } from '../keys.js'
import type { Step } from '../steps.js'
import { wantColumns } from '../upgrade.js'
import type { Writer } from '../writer.js'
import { ChunkBuilder } from './chunk-builder.js'
import { ChunkQueue } from './chunk-queue.js'
import { Spill } from './spill.js'

/** Several entries as one element of `putAll`'s input, which spares an async source an await for each. */
export class EntryBatch {
  constructor(readonly entries: Iterable<unknown>) {}
}

/** Entries read between two looks at the clock. */
const ENTRIES_AT_ONCE = 256

export async function putAll<Id>(
  writer: Writer,
  kind: IdKind<Id>,
  source: unknown,
  { signal, onProgress }: PutAllOptions,
): Promise<PutAllResult> {
  const spill = new Spill()
  const pace = new Pace(signal)
  try {
    const chunks = new ChunkQueue(spill, pace)
    const intake: ItemIntake<Id> = new ItemIntake(kind, writer.state.takesKeys, chunks, pace, () =>
      onProgress?.({ phase: 'reading', items: intake.items, fraction: 0 }),
    )
    await unlessAborted(intake.read(source), signal)
    const { items, highest } = intake
    if (items > 0) wantColumns(writer)
    const keyLoad = new KeyLoad(writer.state)
    let done = 0
    for await (const chunk of chunks.drain()) {
      const written = writer.alone(async (write) => {
        const stepsOf = async (areAllNew: boolean): Promise<Step[]> => {
          const columns = await chunk.steps(pace)
          return areAllNew ? columns.steps : [{ type: 'clear', ids: columns.ids }, ...columns.steps]
        }
        const { keys } = chunk
        const follow = (found: Float64Array, firstNew: number) => {
          chunk.setIds(found)
          return stepsOf(found.length === chunk.items && found.every((id) => id >= firstNew))
        }
        const keyed: Step = keyLoad.step({ type: 'keys', keys, action: 'assign', highest, follow })
        // Other writes go between the chunks, and their new keys must not get the IDs of later ones.
        const noting: Step = { type: 'keys', keys, action: 'find', highest, follow: () => [] }
        const first = writer.state.takesKeys ? [noting] : []
        await write(keys.length > 0 ? [keyed] : [...first, ...(await stepsOf(false))], { signal })
      })
      await unlessAborted(written, signal)
      done += chunk.items
      onProgress?.({ phase: 'writing', items, fraction: done / items })
    }
    for (const step of keyLoad.finish()) await writer.write([step], { signal })
    return { items }
  } finally {
    await spill.close()
  }
}

class ItemIntake<Id> {
  items = 0
  /** No key may get an ID that an entry names itself, even in a later chunk. */
  highest = NO_ID
  private readonly builder = new ChunkBuilder()

  constructor(
    private readonly kind: IdKind<Id>,
    private readonly takesKeys: boolean,
    private readonly chunks: ChunkQueue,
    private readonly pace: Pace,
    private readonly report: () => void,
  ) {}

  async read(source: unknown): Promise<void> {
    if (isList(source)) await this.readList(source)
    else if (isStream(source)) {
      for await (const entry of source) {
        if (entry instanceof EntryBatch) await this.readList(entry.entries)
        else if (this.take(entry)) await this.rest()
      }
    } else throw invalidArgument('The entries', 'an iterable of [id, item]', source)
    await this.endChunk()
  }

  private async readList(entries: Iterable<unknown>): Promise<void> {
    for (const entry of entries) if (this.take(entry)) await this.rest()
  }

  /** Returns whether it is time to `rest`. */
  private take(entry: unknown): boolean {
    const { kind, builder } = this
    if (!Array.isArray(entry) || entry.length !== 2) {
      throw invalidArgument(`Entry ${this.items + 1}`, 'an array of an ID and an item', entry)
    }
    if (isKey(entry[0], this.takesKeys)) builder.beginKeyed(entry[0])
    else {
      const id = kind.check(entry[0])
      const window = kind.windowOf(id)
      const low = kind.lowOf(id)
      builder.begin(window, low)
      this.highest = Math.max(this.highest, keyedIdAt(window, low))
    }
    visitItem(entry[0], entry[1], builder)
    return ++this.items % ENTRIES_AT_ONCE === 0 || builder.isFull
  }

  private async rest(): Promise<void> {
    if (this.builder.isFull) await this.endChunk()
    if (this.pace.due()) await this.pace.pause()
  }

  private async endChunk(): Promise<void> {
    this.pace.throwIfAborted()
    if (this.builder.items > 0) await this.chunks.add(this.builder)
    this.report()
  }
}
