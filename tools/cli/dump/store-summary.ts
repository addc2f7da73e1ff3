// One walk over a whole store for every form of its dump. It goes on past damage, and keeps only
// totals and the largest of each kind; a form that lists everything spools what `Listener` gets.
import type { BigIdSet } from '../../../lib/index.js'
import {
  type ColumnsDescription,
  describe,
  describeBlankItems,
  describeColumns,
  describeKeys,
  describeNumberFields,
  describeTags,
  isDamage,
  type KeysDescription,
  type NumberFieldDescription,
  Pace,
} from '../../../lib/internal.js'
import { signal } from '../interrupt.js'
import { showTag } from '../output/escape.js'
import { Progress } from '../output/progress.js'
import { counted } from '../output/units.js'
import type { WideStore } from '../store.js'
import { Largest, Problems } from './bounded.js'
import { type FieldSummary, Fields } from './fields.js'
import { reportTag, type SetReport } from './report.js'
import { Summary, type TagSummary } from './summary.js'

const NUMBER_FIELDS_SHOWN = 40

export interface Listener {
  /** Whether the reports of tags need the costs of other codecs. */
  readonly detail?: boolean
  tag?(summary: TagSummary, report: SetReport): Promise<void>
  field?(field: FieldSummary): Promise<void>
  numbers?(field: NumberFieldDescription): Promise<void>
}

export class StoreSummary {
  readonly tags = new Summary()
  readonly numbers = new Largest<NumberFieldDescription>(NUMBER_FIELDS_SHOWN)
  fields!: Fields
  keys: KeysDescription | undefined
  columns: ColumnsDescription | undefined
  /** The bytes of each kind of record. `blankItems` lists the items that have no values. */
  readonly #bytes = { metadata: 0, numbers: 0, blankItems: 0 }
  /** Damage that belongs to no tag with IDs. */
  readonly problems = new Problems()

  static async of(store: WideStore, listener: Listener = {}): Promise<StoreSummary> {
    const summary = new StoreSummary()
    await summary.#walk(store, listener)
    return summary
  }

  get isDamaged(): boolean {
    return this.problems.count > 0 || this.tags.problems.count > 0
  }

  /** The bytes of each kind of record. Their total is what `stats` gives. */
  get size() {
    const parts = {
      tags: this.tags.totals.bytes,
      ...this.#bytes,
      keys: this.keys?.bytes ?? 0,
      columns: this.columns?.bytes ?? 0,
    }
    return { total: Object.values(parts).reduce((sum, bytes) => sum + bytes), ...parts }
  }

  async #walk(store: WideStore, listener: Listener): Promise<void> {
    await this.#despiteDamage('the columns could not be listed', async () => {
      this.columns = await describeColumns(store, signal)
      this.problems.add(this.columns?.problems ?? [])
    })
    this.fields = new Fields(this.columns, (field) => listener.field?.(field))
    await this.#walkTags(store, listener)
    await this.#despiteDamage('the numbers could not be listed', async () => {
      for await (const field of describeNumberFields(store, signal)) {
        this.numbers.add(field)
        this.#bytes.numbers += field.bytes
        this.problems.add(
          field.problems.map((each) => `numbers of ${showTag(field.field)}: ${each}`),
        )
        await this.fields.addNumbers(field)
        await listener.numbers?.(field)
      }
      const blank = await describeBlankItems(store, signal)
      this.#bytes.blankItems = blank?.bytes ?? 0
      this.problems.add(blank?.problems ?? [])
    })
    await this.#despiteDamage('the keys could not be listed', async () => {
      this.keys = await describeKeys(store, signal)
      this.problems.add(this.keys?.problems.map((problem) => `keys: ${problem}`) ?? [])
    })
  }

  async #walkTags(store: WideStore, listener: Listener): Promise<void> {
    const progress = new Progress()
    const pace = new Pace(signal)
    let last: string | undefined
    const failure = () =>
      `no tag${last === undefined ? '' : ` after ${describe(last)}`} could be listed`
    await this.#despiteDamage(failure, async () => {
      for await (const description of describeTags<bigint, BigIdSet>(store)) {
        last = description.tag
        this.#bytes.metadata += description.metadataBytes
        if (description.size === 0) {
          this.#bytes.metadata += description.headBytes
          this.problems.add(description.problems)
          continue
        }
        const report = await reportTag(store, description, listener.detail ?? false)
        const summary = this.tags.add(report)
        await this.fields.addTag(report)
        await listener.tag?.(summary, report)
        if (!pace.due()) continue
        progress.update(`read ${counted(this.tags.largest.count, 'tag')}`)
        await pace.pause()
      }
    }).finally(() => progress.stop())
    await this.fields.endTags()
  }

  async #despiteDamage(failure: string | (() => string), work: () => Promise<void>): Promise<void> {
    try {
      await work()
    } catch (error) {
      if (!isDamage(error)) throw error
      this.problems.add([`${typeof failure === 'string' ? failure : failure()}: ${error.message}`])
    }
  }
}
