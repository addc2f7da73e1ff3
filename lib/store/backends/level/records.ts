import type { Eventually } from '../../../eventually.js'
import { isDamage, storageError } from '../../failures.js'
import type { Found } from '../backend.js'
import { AS_BYTES, rootOf, type Source, unshared } from './database.js'

const PAGE_ENTRIES = 1000
const PAGE_BYTES = 256 * 1024

export type Entry = [key: Uint8Array, value: Uint8Array]

export interface Range {
  readonly gte?: Uint8Array
  /** It ends in the byte 0xff. */
  readonly lt?: Uint8Array
  readonly limit?: number
  /** With `false`, the entries hold keys only. */
  readonly values?: boolean
}

interface Pages {
  nextv(size: number): Promise<Entry[]>
  seek(key: Uint8Array): void
  close(): Promise<void>
}

/**
 * Reads keys and values as bytes, and reports the database's failures as ours. A read that fails
 * never passes for a record that is missing. The source can be replaced while reads go on: a
 * reader's by a newer state, and a writer's by the reopened database.
 */
export class LevelRecords {
  /** Called when a read fails. If it resolves to true, the read is tried once more. */
  recover: (() => Promise<boolean>) | undefined = undefined
  /** A read of the current source has failed, for another reason than damage. */
  hasFailed = false
  private options: object
  /** The open iterators on the current source. */
  private iterators = new Set<Pages>()

  constructor(private source: Source) {
    this.options = optionsFor(source)
  }

  get(keys: Uint8Array[], mayRecover = true): Eventually<Found> {
    const { source, options } = this
    const again = async (error: unknown) => {
      await this.afterFailure(source, storageError('read from the store', error), mayRecover)
      return this.get(keys, false)
    }
    const { db } = source
    if ((db.supports as { getSync?: boolean }).getSync !== true) {
      return getConfirmed(source, keys.map(unshared)).catch(again)
    }
    try {
      return keys.map((key) => db.getSync(key, options))
    } catch (error) {
      return again(error)
    }
  }

  /** No page is empty. If the source is replaced, the rest of the pages come from the new one. */
  async *pages(range: Range): AsyncIterable<Entry[]> {
    const rest = { ...range }
    for (let mayRecover = true; ; ) {
      const { source } = this
      try {
        if (yield* this.pagesOfSource(rest)) return
      } catch (error) {
        await this.afterFailure(source, storageError("list the store's records", error), mayRecover)
        mayRecover = false
      }
    }
  }

  /** The first key from `gte` on. */
  async firstKey(gte?: Uint8Array): Promise<Uint8Array | undefined> {
    const range = { ...(gte && { gte }), limit: 1, values: false }
    for await (const [[key]] of this.pages(range)) return key
    return undefined
  }

  /** New reads use `source` at once. When this resolves, the old one can be closed. */
  async switchTo(source: Source): Promise<void> {
    const old = [...this.iterators]
    this.source = source
    this.hasFailed = false
    this.options = optionsFor(source)
    this.iterators = new Set()
    await Promise.allSettled(old.map((iterator) => iterator.close()))
  }

  /** Throws `failure` unless the read is worth another try. */
  private async afterFailure(source: Source, failure: Error, mayRecover: boolean): Promise<void> {
    if (isDamage(failure)) throw failure
    if (source === this.source) this.hasFailed = true
    if (!mayRecover || !(await this.recover?.())) throw failure
  }

  /** Moves the start of `rest` past each page. Returns false if the source is replaced meanwhile. */
  private async *pagesOfSource(rest: Range): AsyncGenerator<Entry[], boolean> {
    const { iterators } = this
    const { db } = this.source
    const options: object = { ...this.options, ...rest, highWaterMarkBytes: PAGE_BYTES }
    const iterator: Pages = db.iterator(options)
    iterators.add(iterator)
    try {
      while (iterators === this.iterators) {
        // A short page is not the last one; an empty one is.
        const page = await iterator.nextv(PAGE_ENTRIES)
        if (page.length === 0) return true
        const gte = Uint8Array.of(...page[page.length - 1][0], 0)
        if (rest.lt && rootOf(db).compactRange && isFull(page)) {
          await checkNothingSkipped(iterator, rest.lt, gte)
        }
        Object.assign(rest, { gte })
        yield page
      }
      return false
    } catch (error) {
      // Replacing the source closes its iterators.
      if (iterators === this.iterators) throw error
      return false
    } finally {
      iterators.delete(iterator)
      await iterator.close()
    }
  }
}

/** The `getMany` of browser-level gives undefined for a read that failed. Its `get` rejects. */
async function getConfirmed(source: Source, keys: Uint8Array[]): Promise<Found> {
  const { db } = source
  const options: object = optionsFor(source)
  const confirm = (key: Uint8Array) =>
    db.get?.(key, options).catch((error) => {
      // Before abstract-level 2, this is how a missing key is reported.
      if (error?.code === 'LEVEL_NOT_FOUND') return undefined
      throw error
    })
  const found = await db.getMany(keys, options)
  return Promise.all(keys.map((key, i) => found[i] ?? confirm(key)))
}

const isFull = (page: Entry[]) =>
  page.length === PAGE_ENTRIES ||
  page.reduce((bytes, [key, value]) => bytes + key.length + (value?.length ?? 0), 0) >=
    PAGE_BYTES / 2

/**
 * LevelDB steps over a table that it cannot read, and says so only at the end of the range. So a
 * page that stopped short of the end may have a gap. This visits the end, and comes back to `next`.
 * Damage is left to be reported last, since `check` and `salvage` want all that can be read.
 */
async function checkNothingSkipped(iterator: Pages, end: Uint8Array, next: Uint8Array) {
  iterator.seek(Uint8Array.of(...end.subarray(0, -1), 0xfe, 0xff))
  await iterator.nextv(1).catch((error) => {
    if (!isDamage(storageError('list', error))) throw error
  })
  iterator.seek(next)
}

const optionsFor = ({ snapshot }: Source) => (snapshot ? { ...AS_BYTES, snapshot } : AS_BYTES)
