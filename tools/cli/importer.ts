// Writes batches of input to a store, and nothing of them until all have been read.
//
// Pairs go to `load` and items to `putAll`, each of which reads all of its input before it writes.
// To make that hold for both together, the input is read from within `load`. Once it comes to
// items, `putAll` takes over the reading, and other batches wait in a spool. So items are written
// first, as they must be: an item replaces all that its ID had, which would undo the pairs.
// With --update, `updateAll` stands in for `putAll`.
import { BigIdSet, type Item } from '../../lib/index.js'
import { checkKeys, EntryBatch, writeKeys, writeNumbers } from '../../lib/internal.js'
import { errorCode, Failure } from './failure.js'
import type { Batch, ItemBatch, PairBatch } from './input/batches.js'
import { Spool } from './input/spool.js'
import { signal } from './interrupt.js'
import { tell } from './output/output.js'
import type { Replacement } from './replacement.js'
import type { WideStore } from './store.js'

/** A set waits as its bytes. */
type Waiting = Exclude<Batch, ItemBatch> | { kind: 'blob'; tag: string; bytes: Uint8Array }

export class Importer {
  /** Whether the store may have changed. */
  isWriting = false
  /** What is being done, and its share from 0 to 1 if that is known. */
  stage: { name: 'reading' | 'sorting' | 'writing'; share?: number } = { name: 'reading' }
  readonly #store: WideStore
  readonly #input: AsyncGenerator<Batch>
  readonly #waiting = new Spool<Waiting>()
  readonly #replacement: Replacement | undefined

  /** With a `replacement`, items replace what their IDs had. Without one they update it. */
  constructor(store: WideStore, input: AsyncGenerator<Batch>, replacement?: Replacement) {
    this.#replacement = replacement
    this.#store = store
    this.#input = input
  }

  /** Resolves to the number of tags that got pairs. */
  async run(): Promise<number> {
    const { tags } = await this.#store.load(this.#pairs(), { signal, onProgress: this.#onProgress })
    return tags
  }

  readonly #onProgress = ({ phase, fraction }: { phase: string; fraction: number }) => {
    if (phase === 'writing') this.#startWriting(fraction)
  }

  #startWriting(share?: number): void {
    this.isWriting = true
    this.stage = { name: 'writing', share }
  }

  async *#pairs(): AsyncGenerator<readonly [string, PairBatch['ids'] | bigint]> {
    for await (const batch of this.#input) {
      await this.#replacement?.see(batch)
      if (batch.kind === 'pairs') yield [batch.tag, batch.ids]
      else if (batch.kind !== 'items') await this.#defer(batch)
      else await this.#putAll(batch)
    }
    this.#startWriting()
    const store = this.#store
    for (const batch of this.#waiting.drain()) {
      signal.throwIfAborted()
      if (batch.kind === 'pairs') {
        yield [batch.tag, batch.ids]
      } else if (batch.kind === 'blob') {
        yield [batch.tag, BigIdSet.fromBytes(batch.bytes)]
      } else if (batch.kind === 'keyed') {
        const ids = await store.assignIds(batch.keys, { signal })
        yield* batch.tags.map((tag, at) => [tag, ids[at]] as const)
      } else if (batch.kind === 'numbers') {
        await writeNumbers(store, batch.field, batch.ids, batch.values, signal)
      } else {
        await writeKeys(store, batch.ids, batch.keys, signal).catch(explainClash)
      }
    }
  }

  async #defer(batch: Exclude<Batch, ItemBatch>): Promise<void> {
    if (batch.kind === 'keys') {
      await checkKeys(this.#store, batch.ids, batch.keys, signal).catch(explainClash)
    }
    if (batch.kind === 'pairs' && batch.ids instanceof BigIdSet) {
      this.#waiting.add({ kind: 'blob', tag: batch.tag, bytes: batch.ids.toBytes() })
    } else {
      this.#waiting.add(batch)
    }
  }

  /** Reads all the rest of the input. */
  async #putAll(first: ItemBatch): Promise<void> {
    const entries = this.#items(first) as AsyncIterable<unknown> as AsyncIterable<[bigint, Item]>
    await this.#store[this.#replacement ? 'putAll' : 'updateAll'](entries, {
      signal,
      onProgress: this.#onProgress,
    })
  }

  async *#items(first: ItemBatch): AsyncGenerator<EntryBatch> {
    yield this.#entriesOf(first)
    for await (const batch of this.#input) {
      await this.#replacement?.see(batch)
      if (batch.kind === 'items') yield this.#entriesOf(batch)
      else await this.#defer(batch)
    }
    const warning = await this.#replacement?.warning()
    if (warning) tell(`note: ${warning}`)
  }

  #entriesOf({ entries, share }: ItemBatch): EntryBatch {
    this.stage = share < 1 ? { name: 'sorting', share } : { name: 'reading' }
    for (const entry of entries) if (typeof entry[0] === 'number') entry[0] = BigInt(entry[0])
    return new EntryBatch(entries)
  }
}

/** An export's keys keep their IDs, which another store may have given to other keys. */
function explainClash(error: unknown): never {
  if (!(error instanceof Error) || errorCode(error) !== 'INVALID_ARGUMENT') throw error
  throw new Failure(`${error.message}; import an export with keys into a new store`)
}
