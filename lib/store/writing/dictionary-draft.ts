import { IdSetError } from '../../errors.js'
import {
  dictionaryName,
  dictionaryOf,
  dictionaryPageName,
  dictionaryPageOf,
  headWith,
} from '../records/column-records.js'
import { damagedTag } from '../records/damage.js'
import {
  DictionaryPage,
  DictionaryState,
  ORDINAL_LIMIT,
  PAGE_ORDINALS,
} from '../records/dictionary.js'
import type { Transaction } from './transaction.js'

/** The next state of one stored dictionary. */
export class DictionaryDraft {
  count: number
  private pageCount: number
  /** The values by slot of the pages that change. */
  private readonly pages = new Map<number, (string | undefined)[]>()
  /** No ordinal below this is free. */
  private firstFree = 1

  private constructor(
    private readonly tx: Transaction,
    private readonly column: number,
    private readonly state: DictionaryState,
  ) {
    this.count = state.count
    this.pageCount = state.pages
  }

  static async open(tx: Transaction, column: number): Promise<DictionaryDraft> {
    return new DictionaryDraft(tx, column, dictionaryOf(await tx.head(dictionaryName(column))))
  }

  async remove(ordinal: number, value: string): Promise<void> {
    const values = await this.valuesOf(Math.floor(ordinal / PAGE_ORDINALS))
    if (values[ordinal % PAGE_ORDINALS] !== value) {
      throw damagedTag(dictionaryName(this.column), `its ordinal ${ordinal} has another value`)
    }
    values[ordinal % PAGE_ORDINALS] = undefined
    this.firstFree = Math.min(this.firstFree, ordinal)
    this.count--
  }

  /** Gives the value the lowest ordinal that is free. */
  async add(value: string): Promise<number> {
    for (let index = Math.floor(this.firstFree / PAGE_ORDINALS); ; index++) {
      if (this.state.isFull(index) && !this.pages.has(index)) continue
      const first = index * PAGE_ORDINALS
      if (first === ORDINAL_LIMIT) {
        throw new IdSetError('LIMIT_EXCEEDED', `A field has fewer than ${ORDINAL_LIMIT} values`)
      }
      const values = this.pages.get(index) ?? (await this.valuesOf(index))
      const slot = values.indexOf(undefined, Math.max(0, this.firstFree - first))
      if (slot < 0) continue
      values[slot] = value
      this.firstFree = first + slot + 1
      this.pageCount = Math.max(this.pageCount, index + 1)
      this.count++
      return first + slot
    }
  }

  /** Stages the pages that have changed, and the state. */
  async stage(): Promise<void> {
    const { tx, column, count, pageCount } = this
    const full = new Uint8Array(Math.ceil(pageCount / 8))
    full.set(this.state.full)
    for (const [index, values] of this.pages) {
      const page = DictionaryPage.of(values)
      tx.stage(headWith(dictionaryPageName(column, index), page.length > 0 ? page : undefined))
      // No value has the ordinal 0.
      const isFull = page.length === PAGE_ORDINALS - Number(index === 0)
      full[index >> 3] = (full[index >> 3] & ~(1 << (index & 7))) | (Number(isFull) << (index & 7))
      if (tx.pace.due()) await tx.pace.pause()
    }
    const state = count > 0 ? new DictionaryState(count, pageCount, full) : undefined
    tx.stage(headWith(dictionaryName(column), state))
  }

  private async valuesOf(index: number): Promise<(string | undefined)[]> {
    const values =
      this.pages.get(index) ??
      dictionaryPageOf(await this.tx.head(dictionaryPageName(this.column, index))).values()
    this.pages.set(index, values)
    return values
  }
}
