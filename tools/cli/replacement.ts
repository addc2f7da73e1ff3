// Works out which fields an import takes from the items that it replaces.
import { and, BigIdSet, type FieldInfo } from '../../lib/index.js'
import { holdersOf } from './hints.js'
import type { Batch } from './input/batches.js'
import { showNames } from './input/names.js'
import { signal } from './interrupt.js'
import { counted } from './output/units.js'
import type { WideStore } from './store.js'

/** Each bare tag is a flag, so there can be millions, and each costs a query. */
const MOST_FLAGS = 1000
const MOST_PAIRED = 1 << 16
const IDS_PER_UNION = 1 << 16

export class Replacement {
  readonly #store: WideStore
  /** The store's fields of text and numbers, and its first flags. Listed at the first item. */
  #stored: FieldInfo[] | undefined
  #flags = 0
  /** Those to which the input has given no value so far. Once there are none, no ID is kept. */
  readonly #lacking = new Set<string>()
  /** The fields of the input's pairs, which are written after the items and so are not lost. */
  readonly #paired = new Set<string>()
  #ids = BigIdSet.from([])
  #recent: bigint[] = []

  constructor(store: WideStore) {
    this.#store = store
  }

  /** Takes each batch of the input. */
  async see(batch: Batch): Promise<void> {
    const lacking = this.#lacking
    if (batch.kind === 'pairs') this.#seeTag(batch.tag)
    if (batch.kind === 'keyed') for (const tag of batch.tags) this.#seeTag(tag)
    if (batch.kind !== 'items') return
    this.#stored ??= await this.#listFields()
    if (lacking.size === 0) return
    const keys: string[] = []
    for (const [subject, item] of batch.entries) {
      for (const field in item) if (item[field] !== undefined) lacking.delete(field)
      if (typeof subject === 'string') keys.push(subject)
      else this.#recent.push(BigInt(subject))
    }
    for (const id of await this.#store.idsOf(keys, { signal })) {
      if (id !== undefined) this.#recent.push(id)
    }
    if (this.#recent.length >= IDS_PER_UNION) this.#gather()
  }

  #seeTag(tag: string): void {
    if (this.#paired.size < MOST_PAIRED) this.#paired.add(tag.split(':', 1)[0])
  }

  async #listFields(): Promise<FieldInfo[]> {
    const fields: FieldInfo[] = []
    for await (const entry of this.#store.fields({ signal })) {
      if (entry.kind === 'flag' && ++this.#flags > MOST_FLAGS) continue
      fields.push(entry)
      this.#lacking.add(entry.field)
    }
    return fields
  }

  #gather(): void {
    this.#ids = BigIdSet.union([this.#ids, BigIdSet.from(this.#recent)])
    this.#recent = []
  }

  /** What to tell the user once all the input has been seen. Nothing if the store has no fields. */
  async warning(): Promise<string | undefined> {
    const fields = this.#stored ?? []
    if (fields.length === 0) return undefined
    this.#gather()
    const lost = new Set<string>()
    let losers = BigIdSet.from([])
    for (const entry of fields) {
      if (!this.#lacking.has(entry.field) || this.#paired.has(entry.field)) continue
      const ids = await this.#store.query(and(this.#ids, holdersOf(entry)), { signal })
      if (ids.size > 0) lost.add(entry.field)
      losers = BigIdSet.union([losers, ids])
    }
    const more = this.#flags > MOST_FLAGS ? ', and perhaps more tags,' : ''
    const loss = `, which takes ${showNames([...lost])}${more} from ${counted(losers.size, 'item')}`
    const rule = `each item replaces all that its ID or key had${lost.size > 0 ? loss : ''}`
    return `${rule}; --update keeps the fields that the input lacks`
  }
}
