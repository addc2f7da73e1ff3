// What reading the input yields: batches, so that nothing downstream pays a price for each row.
import type { BigIdSet } from '../../../lib/index.js'
import type { Id } from '../id-text.js'

/** What a row is about: an ID, or a string, which is a key. */
export type Subject = Id | string

export type Item = Record<string, string | readonly string[] | number | boolean | undefined>

/** Some of a tag's IDs, in any order and perhaps repeated. A tag may come in many batches. */
export interface PairBatch {
  readonly kind: 'pairs'
  readonly tag: string
  readonly ids: BigUint64Array | BigIdSet
}

/** Rows of a table. Each replaces all that its ID or key had, unless the import updates. */
export interface ItemBatch {
  readonly kind: 'items'
  readonly entries: readonly [Subject, Item][]
  /** How much of its table has been handed over with it, from 0 to 1. */
  readonly share: number
}

/** Pairs of a tag and a key, whose ID only the store knows. */
interface KeyedBatch {
  readonly kind: 'keyed'
  readonly tags: string[]
  readonly keys: string[]
}

/** The numbers of an export. */
interface NumberBatch {
  readonly kind: 'numbers'
  readonly field: string
  readonly ids: bigint[]
  readonly values: number[]
}

/** The keys of an export, each with the ID that it had. */
interface KeyBatch {
  readonly kind: 'keys'
  readonly ids: bigint[]
  readonly keys: string[]
}

export type Batch = PairBatch | ItemBatch | KeyedBatch | NumberBatch | KeyBatch

const MOST_IDS = 1 << 19
const MOST_TAGS = 1 << 16
const MOST_OTHERS = 1 << 14

/** Gathers single values into batches. */
export class Batches {
  #lists = new Map<string, Id[]>()
  #size = 0
  #hasSet = false
  readonly #items: [Subject, Item][] = []
  #others: Batch[] = []
  #otherValues = 0

  /** The list for `tag`, if it has had IDs since the last `take`. */
  find(tag: string): Id[] | undefined {
    return this.#lists.get(tag)
  }

  start(tag: string): Id[] {
    const list: Id[] = []
    // A copy, because a substring keeps alive the whole chunk of text that it was cut from.
    this.#lists.set(Buffer.from(tag).toString(), list)
    return list
  }

  push(list: Id[], id: Id): void {
    list.push(id)
    this.#size++
  }

  pushSet(tag: string, ids: BigIdSet): void {
    this.#others.push({ kind: 'pairs', tag, ids })
    this.#hasSet = true
  }

  pushItem(subject: Subject, item: Item): void {
    this.#items.push([subject, item])
  }

  pushKeyed(tag: string, key: string): void {
    const last = this.#others.at(-1)
    const batch = last?.kind === 'keyed' ? last : this.#begin({ kind: 'keyed', tags: [], keys: [] })
    batch.tags.push(tag)
    batch.keys.push(key)
    this.#otherValues++
  }

  pushNumber(field: string, id: Id, value: number): void {
    const last = this.#others.at(-1)
    const continues = last?.kind === 'numbers' && last.field === field
    const batch = continues ? last : this.#begin({ kind: 'numbers', field, ids: [], values: [] })
    batch.ids.push(BigInt(id))
    batch.values.push(value)
    this.#otherValues++
  }

  pushKey(id: Id, key: string): void {
    const last = this.#others.at(-1)
    const batch = last?.kind === 'keys' ? last : this.#begin({ kind: 'keys', ids: [], keys: [] })
    batch.ids.push(BigInt(id))
    batch.keys.push(key)
    this.#otherValues++
  }

  #begin<Kind extends Batch['kind']>(batch: Batch & { kind: Kind }): Batch & { kind: Kind } {
    this.#others.push(batch)
    return batch
  }

  get isFull(): boolean {
    const hasManyPairs = this.#size >= MOST_IDS || this.#lists.size >= MOST_TAGS
    return hasManyPairs || this.#hasSet || this.#otherValues >= MOST_OTHERS
  }

  /** Items must not wait until the rest is full, or those of a later file could pass them. */
  takeItems(): ItemBatch[] {
    const entries = this.#items.splice(0)
    return entries.length > 0 ? [{ kind: 'items', entries, share: 1 }] : []
  }

  take(): Batch[] {
    const batches = this.#others
    const all = new BigUint64Array(this.#size)
    const halves = new Uint32Array(all.buffer)
    let end = 0
    for (const [tag, list] of this.#lists) {
      const start = end
      for (const id of list) {
        if (typeof id === 'bigint') {
          all[end] = id
        } else {
          halves[2 * end] = id
          halves[2 * end + 1] = id / 2 ** 32
        }
        end++
      }
      batches.push({ kind: 'pairs', tag, ids: all.subarray(start, end) })
    }
    this.#lists = new Map()
    this.#size = 0
    this.#hasSet = false
    this.#others = []
    this.#otherValues = 0
    return batches
  }
}
