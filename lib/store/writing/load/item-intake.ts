import { invalidArgument } from '../../../options.js'
import type { Pace } from '../../../pace.js'
import type { IdKind } from '../../../set/id-kind.js'
import { isKey, keyedIdAt, NO_ID } from '../../keys/ids.js'
import { isList, isStream } from '../../options.js'
import { BLANK } from '../../records/tag-bytes.js'
import { visitItem } from '../item.js'
import { ChunkBuilder } from './chunk-builder.js'
import type { ChunkQueue } from './chunk-queue.js'
import { NO_VALUES } from './item-chunk.js'

/** The call that each entry stands for. */
export type ItemCall = 'put' | 'update' | 'drop'

/** Several entries as one element of a bulk call's input, which spares an async source an await for each. */
export class EntryBatch {
  constructor(readonly entries: Iterable<unknown>) {}
}

/** Entries read between two looks at the clock. */
const ENTRIES_AT_ONCE = 256

const BLANK_FIELD = BLANK.slice(1)

/** Checks a caller's entries, and gathers them into chunks. */
export class ItemIntake<Id> {
  /** The entries read so far. */
  items = 0
  /** No key may get an ID that an entry names itself, even in a later chunk. */
  highest = NO_ID
  private readonly builder = new ChunkBuilder()

  constructor(
    private readonly call: ItemCall,
    private readonly kind: IdKind<Id>,
    private readonly takesKeys: boolean,
    private readonly chunks: ChunkQueue,
    private readonly pace: Pace,
    private readonly report: () => void,
  ) {}

  /** Rejects at the first entry that is invalid. */
  async read(source: unknown): Promise<void> {
    if (isList(source)) await this.readList(source)
    else if (isStream(source)) {
      for await (const entry of source) {
        if (entry instanceof EntryBatch) await this.readList(entry.entries)
        else if (this.take(entry)) await this.rest()
      }
    } else if (this.call === 'drop') throw invalidArgument('The IDs', 'a list or stream', source)
    else throw invalidArgument('The entries', 'an iterable of [id, item]', source)
    await this.endChunk()
  }

  private async readList(entries: Iterable<unknown>): Promise<void> {
    for (const entry of entries) if (this.take(entry)) await this.rest()
  }

  /** Returns whether it is time to `rest`. */
  private take(entry: unknown): boolean {
    if (this.call === 'drop') this.begin(entry)
    else if (Array.isArray(entry) && entry.length === 2) this.takeItem(entry[0], entry[1])
    else throw invalidArgument(`Entry ${this.items + 1}`, 'an array of an ID and an item', entry)
    return ++this.items % ENTRIES_AT_ONCE === 0 || this.builder.isFull
  }

  private takeItem(id: unknown, item: unknown): void {
    const { builder } = this
    this.begin(id)
    if (!visitItem(id, item, builder)) return
    if (this.call === 'update') {
      // An item that gets a value is no longer blank, and one that gets none may become so.
      builder.mark(builder.isRowEmpty ? NO_VALUES : BLANK_FIELD)
      for (const field of Object.keys(item as object)) builder.mark(field)
    } else if (builder.isRowEmpty) builder.number(BLANK_FIELD, 0)
  }

  private begin(given: unknown): void {
    const { kind, builder } = this
    if (isKey(given, this.takesKeys)) builder.beginKeyed(given)
    else {
      const id = kind.check(given)
      const window = kind.windowOf(id)
      const low = kind.lowOf(id)
      builder.begin(window, low)
      this.highest = Math.max(this.highest, keyedIdAt(window, low))
    }
  }

  private async rest(): Promise<void> {
    if (this.builder.isFull) await this.endChunk()
    if (this.pace.due()) await this.pace.pause()
  }

  private async endChunk(): Promise<void> {
    this.pace.throwIfAborted()
    await this.chunks.add(this.builder)
    this.report()
  }
}
