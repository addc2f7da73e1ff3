// Writes what restore and salvage have read into a store, in commits of bounded size.
import { IdSetError } from '../../errors.js'
import { Pace } from '../../pace.js'
import { NO_ID, pointOfKeyed } from '../keys/ids.js'
import { findIds, KEYS_AT_ONCE } from '../keys/look-up.js'
import { View } from '../reading/view.js'
import { KeyList, KeyListBuilder } from '../records/key-list.js'
import { PAGE_IDS } from '../records/key-records.js'
import { BulkWriter } from '../writing/bulk.js'
import { binding, KeyLoad, reserving } from '../writing/keys.js'
import { DISCARD_COLUMNS, type Step } from '../writing/steps.js'
import { mayStoreColumns, storeColumns } from '../writing/upgrade.js'
import type { Writer } from '../writing/writer.js'
import type { Content, KeyPage } from './content.js'
import { usesColumns } from './survey.js'

const BATCH_BYTES = 4 * 1024 * 1024
/** Each page is a head to write, however few keys it has. */
const BATCH_PAGES = 4096

/** Gathers pages of keys. Writing a batch rewrites much of the keys' index, so batches are large. */
export class KeyBatch {
  private keys = new KeyListBuilder()
  private ids: number[] = []
  private pages = 0

  get isEmpty(): boolean {
    return this.pages === 0
  }

  get isFull(): boolean {
    const hasRoom = this.ids.length + PAGE_IDS <= KEYS_AT_ONCE
    return !hasRoom || this.keys.bytes >= BATCH_BYTES || this.pages >= BATCH_PAGES
  }

  add({ first, page }: KeyPage): void {
    for (let place = 0; place < page.length; place++) {
      if (!page.has(place)) continue
      this.keys.copy(page, place)
      this.ids.push(first + place)
    }
    this.pages++
  }

  take() {
    const taken = { keys: this.keys.finish(), ids: Float64Array.from(this.ids) }
    this.keys = new KeyListBuilder()
    this.ids = []
    this.pages = 0
    return taken
  }
}

interface Listeners {
  onCommit?(): void
  /** Called for a key that the source has under two IDs, with the ID that loses it. */
  onRepeatedKey?(key: string, id: number): void
}

export class ContentWriter extends BulkWriter {
  private readonly batch = new KeyBatch()
  private readonly keyLoad = new KeyLoad(this.writer.state)
  private owesColumns = false

  constructor(
    writer: Writer,
    signal: AbortSignal | undefined,
    private readonly listeners: Listeners,
  ) {
    super(writer, signal, listeners.onCommit)
  }

  /**
   * For a store that is empty but has columns. Making those in one pass at the `finish` is far quicker
   * than changing every row group with each commit of tags.
   */
  async putOffColumns(): Promise<void> {
    const { writer, signal } = this
    const { state } = writer
    this.owesColumns = await writer.alone(() => usesColumns(new View(state, state.timeline.now())))
    if (this.owesColumns) await writer.write([DISCARD_COLUMNS], { signal })
  }

  /** Writes what is left. If the source had columns, the store gets them too, where it may. */
  async finish(sourceHadColumns: boolean): Promise<void> {
    const { writer, signal } = this
    await this.flush()
    const wantsColumns = sourceHadColumns || this.owesColumns
    if (wantsColumns && mayStoreColumns(writer.state)) await storeColumns(writer, { signal })
  }

  /** Pages of keys must come in the order of their IDs. */
  async write(content: Content): Promise<void> {
    switch (content.type) {
      case 'ids':
        return this.add(content.tag, content.ids)
      case 'metadata':
        return this.push(content, content.packed.length)
      case 'numbers':
        return this.push(content, content.rows.words.byteLength + content.rows.values.byteLength)
      case 'nextId':
        return this.push(reserving(content.next), 0)
      case 'keys':
        this.batch.add(content)
        if (this.batch.isFull) await this.flushBatch()
    }
  }

  override async flush(): Promise<void> {
    await this.flushBatch()
    for (const step of this.keyLoad.finish()) await this.writer.write([step])
  }

  private async flushBatch(): Promise<void> {
    await super.flush()
    if (this.batch.isEmpty) return
    const { keys, ids } = this.batch.take()
    const { writer, signal } = this
    try {
      await writer.write([this.keyLoad.step(binding(keys, ids))], { signal })
    } catch (error) {
      if (!(error instanceof IdSetError) || error.code !== 'INVALID_ARGUMENT') throw error
      await writer.alone(async (write) => write(await this.keepingLast(keys, ids), { signal }))
    }
  }

  /**
   * The steps that write a batch in which some key has two IDs. That happens if it was dropped and put
   * again during a backup beside other writers, or in a damaged store. New keys get ever higher IDs,
   * so the key stays with the higher one.
   */
  private async keepingLast(keys: KeyList, ids: Float64Array): Promise<Step[]> {
    const { state } = this.writer
    const pace = new Pace(this.signal)
    const stored = await findIds(new View(state, state.timeline.now()), keys, pace)
    const latest = new Map<string, number>()
    const steps: Step[] = []
    for (const [place, id] of ids.entries()) {
      const key = keys.key(place) as string
      const earlier = latest.get(key) ?? stored[place]
      if (earlier !== NO_ID && earlier < id) {
        this.listeners.onRepeatedKey?.(key, earlier)
        const point = pointOfKeyed(earlier)
        steps.push({ type: 'item', point, fields: [], contents: new Map(), forgetsKey: true })
      }
      latest.set(key, id)
      if (pace.due()) await pace.pause()
    }
    return [...steps, binding(KeyList.of(latest.keys()), Float64Array.from(latest.values()))]
  }
}
