// Checks that the stored columns say what the tags and number fields say. It follows a survey, in
// which those come first, then the dictionaries, and then the row groups. Each side is only summed
// up, so that little is kept however large the store is.
import { LAST_WINDOW } from '../../blocks/block.js'
import { describe } from '../../errors.js'
import { ColumnDamage } from '../../numbers/damage.js'
import { Pace } from '../../pace.js'
import { BlockSet } from '../../set/block-set.js'
import { StoredTable } from '../columns/stored.js'
import { isDamage, Overtaken } from '../failures.js'
import { Cache } from '../reading/cache.js'
import { digestWith } from '../reading/verified-read.js'
import { View } from '../reading/view.js'
import { type ColumnPlace, parseColumnName, SCHEMA, schemaOf } from '../records/column-records.js'
import { damagedTag, subjectOf } from '../records/damage.js'
import { DictionaryPage, DictionaryState, PAGE_ORDINALS } from '../records/dictionary.js'
import type { Head } from '../records/head.js'
import { COLUMNS_VERSION } from '../records/manifest.js'
import { RowGroup } from '../records/row-group.js'
import { MOST_COLUMNS, OTHER_NUMBERS, Phase, Schema, stemOf } from '../records/schema.js'
import { ALL_IDS, hashTag, holdsValues, isKeyRecord, isRedundant } from '../records/tag-bytes.js'
import type { Fault } from './faults.js'
import { PairSum } from './pair-sum.js'
import { compareAllIds, sumRowGroup } from './row-audit.js'
import { attempt, type Finding } from './survey.js'

/** The segments of the probed tags are needed for one row group after another. */
const CACHE_BYTES = 16 * 2 ** 20

/** One column, as the tags have it and as it is stored. */
class Sums {
  /** Pairs of an ordinal and a value's hash. */
  readonly values = { expected: new PairSum(), stored: new PairSum() }
  /** Pairs of an ordinal and an ID. */
  readonly cells = { expected: new PairSum(), stored: new PairSum() }
  state = DictionaryState.EMPTY
  /** The full pages that have been read. */
  fullPages = 0
}

export class ColumnAudit {
  private readonly columns: Sums[] = []
  private readonly probed: Head[] = []
  private groups = 0
  /** The tag or number field that the survey is in, if it has an ordinal. */
  private current: { ordinal: number; cells: PairSum } | undefined = undefined
  /** The records that cannot be read, by name. */
  private readonly damage = new Map<string, Fault>()
  /** The first difference in each record. Beside other writers, they may only be of two states. */
  private readonly differences = new Map<string, Fault>()
  /** False once a record has been missed, so that the sums cannot be expected to agree. */
  private hasAll = true

  private constructor(
    private readonly view: View,
    private readonly pace: Pace,
    private readonly schema: Schema | undefined,
    /** The `digestOfHeads` before any was read, where other processes may change the columns. */
    private readonly digest: number | undefined,
  ) {}

  static async begin(given: View, signal: AbortSignal | undefined): Promise<ColumnAudit> {
    const view = new View(given.state, given.pointInTime, new Cache(CACHE_BYTES))
    const pace = new Pace(signal)
    const hasRivals = view.consistency.isContended && view.state.manifest.version >= COLUMNS_VERSION
    const digest = hasRivals ? await digestOfHeads(view, pace) : undefined
    // The survey reports a schema that is damaged.
    const head = await attempt(() => view.head(SCHEMA))
    return new ColumnAudit(view, pace, head instanceof Error ? undefined : schemaOf(head), digest)
  }

  /** Takes the survey's next finding. Faults of the columns' records come back from `finish`. */
  async note(finding: Finding): Promise<void> {
    const { schema, current } = this
    if (finding.type === 'fault') {
      const { kind, tag = '' } = finding.fault
      if (isRedundant(tag)) this.damage.set(tag, finding.fault)
      this.hasAll &&= isKeyRecord(tag) || kind === 'metadata' || kind === 'totals'
    } else if (finding.type === 'head') {
      const { head } = finding
      this.current = undefined
      if (!schema && isRedundant(head.tag)) this.differs(SCHEMA, 'it is missing')
      if (!schema || schema.phase === Phase.Clearing) return
      if (holdsValues(head.tag)) this.noteValues(schema, head)
      else await this.reading(head.tag, () => this.noteRecord(schema, head))
    } else if (schema && current && finding.type === 'ids') {
      const ids = finding.ids.windows(0, schema.lastFilledWindow)
      await current.cells.addEach(current.ordinal, ids, this.pace)
    } else if (schema && current && finding.type === 'numbers') {
      const { words, length } = finding.rows.windows(0, schema.lastFilledWindow)
      for (let i = 0; i < length; i++) {
        current.cells.add(current.ordinal, words[2 * i], words[2 * i + 1])
      }
    }
  }

  /** What is wrong. Differences are left out if another process has written during the survey. */
  async finish(): Promise<Fault[]> {
    const { view, schema, differences, digest, pace } = this
    if (schema && schema.phase !== Phase.Clearing && this.hasAll) await this.compareSums(schema)
    const damage = [...this.damage.values()]
    if (differences.size === 0 || !this.hasAll) return damage
    const isSteady = !view.consistency.isContended || digest === (await digestOfHeads(view, pace))
    return isSteady ? [...damage, ...differences.values()] : damage
  }

  private noteValues(schema: Schema, head: Head): void {
    const { tag, ordinal } = head
    if (head.size === 0 || !schema.hasPlaced(tag)) return
    const stem = stemOf(tag)
    const lacksColumn = stem !== '' && !schema.columns.has(stem) && !schema.hasOverflowed
    if (lacksColumn || (ordinal === 0) !== schema.probed.has(tag)) {
      this.differs(SCHEMA, `it disagrees with a head. ${subjectOf(tag)} has no place, or two`)
    }
    if (ordinal === 0) {
      if (schema.probed.has(tag)) this.probed.push(head)
      return
    }
    const column = schema.columnOf(tag)
    const { values, cells } = this.sumsOf(column)
    values.expected.add(ordinal, hashTag(Schema.valueIn(column, tag)))
    this.current = { ordinal, cells: cells.expected }
  }

  private async noteRecord(schema: Schema, head: Head): Promise<void> {
    const { tag, columnRecord: record } = head
    if (tag === ALL_IDS) await this.view.complete([head])
    if (!record || record instanceof Schema) return
    const { column, page, window } = parseColumnName(tag) as ColumnPlace
    if (record instanceof DictionaryState) this.sumsOf(column).state = record
    else if (record instanceof DictionaryPage) this.notePage(tag, this.sumsOf(column), page, record)
    else if (record instanceof RowGroup) {
      const table = new StoredTable(this.view, schema.windows)
      const index = table.ownerOf(window)
      if (schema.windows[index] !== window) return this.differs(tag, 'the schema does not list it')
      this.groups++
      const range = { firstWindow: table.firstOwned(index), lastWindow: table.lastOwned(index) }
      const ids = await sumRowGroup(table, head, (own) => this.sumsOf(own).cells.stored, this.pace)
      if (ids.windows(range.firstWindow, range.lastWindow).size < ids.size) {
        this.differs(tag, "it has IDs of another group's range")
      }
      await this.compareAllIds(schema, range, ids)
    }
  }

  private notePage(name: string, sums: Sums, index: number, page: DictionaryPage): void {
    for (let rank = 0; rank < page.length; rank++) {
      sums.values.stored.add(index * PAGE_ORDINALS + page.slots[rank], hashTag(page.value(rank)))
    }
    // No value has the ordinal 0.
    const isFull = page.length === PAGE_ORDINALS - Number(index === 0)
    if (isFull) sums.fullPages++
    if (index >= sums.state.pages || sums.state.isFull(index) !== isFull) {
      this.differs(name, "its dictionary's state does not describe it")
    }
  }

  private async compareAllIds(
    { lastFilledWindow }: Schema,
    range: { firstWindow: number; lastWindow: number },
    inGroup: BlockSet,
  ): Promise<void> {
    if (!this.hasAll || this.differences.has(ALL_IDS)) return
    const { view, probed, pace } = this
    await this.reading(ALL_IDS, async () => {
      const sources = { inGroup, probed, lastFilledWindow }
      const difference = await compareAllIds(view, range, sources, pace)
      if (difference) this.differs(ALL_IDS, difference)
    })
  }

  private async compareSums(schema: Schema): Promise<void> {
    if (schema.windows.length === 0) {
      await this.compareAllIds(schema, { firstWindow: 0, lastWindow: LAST_WINDOW }, BlockSet.EMPTY)
    }
    if (this.groups < schema.windows.length) this.differs(SCHEMA, 'a row group is missing')
    if (this.probed.length < schema.probed.size) this.differs(SCHEMA, 'it names a tag with no IDs')
    const stems = new Map(Array.from(schema.columns, ([stem, column]) => [column, stem]))
    for (let column = 0; column < MOST_COLUMNS; column++) {
      const stem = stems.get(column)
      const difference = differenceIn(this.columns[column] ?? new Sums(), stem !== undefined)
      if (!difference) continue
      const shared = column === OTHER_NUMBERS ? 'number fields' : 'other tags'
      const subject = `The stored column of ${stem ? describe(stem.slice(0, -1)) : shared}`
      const { message } = new ColumnDamage(`${subject} is damaged: ${difference}`)
      this.differences.set(subject, { kind: 'columns', message })
    }
  }

  private sumsOf(column: number): Sums {
    this.columns[column] ??= new Sums()
    return this.columns[column]
  }

  private differs(name: string, detail: string): void {
    if (this.differences.has(name)) return
    this.differences.set(name, { kind: 'columns', message: damagedTag(name, detail).message })
  }

  /** Notes damage that `work` meets in the named record, or that another writer has replaced it. */
  private async reading(name: string, work: () => Promise<void>): Promise<void> {
    try {
      await work()
    } catch (error) {
      this.hasAll = false
      if (error instanceof Overtaken) return
      if (!isDamage(error)) throw error
      const { message } = error instanceof ColumnDamage ? error : damagedTag(name, error.message)
      this.damage.set(name, { kind: 'columns', message })
    }
  }
}

/** A number that changes with every commit. */
async function digestOfHeads(view: View, pace: Pace): Promise<number> {
  let digest = 0
  for await (const page of view.listRecords('')) {
    digest = page.reduce(digestWith, digest)
    if (pace.due()) await pace.pause()
  }
  return digest
}

function differenceIn({ values, cells, state, fullPages }: Sums, hasStem: boolean) {
  const [expected, stored] = [values.expected.count, values.stored.count]
  if (!values.stored.equals(values.expected)) {
    return `the ${stored} values of its dictionary are not the ${expected} that are in use`
  }
  let markedFull = 0
  for (let page = 0; page < state.pages; page++) markedFull += Number(state.isFull(page))
  if (state.count !== stored || markedFull !== fullPages || (hasStem && stored === 0)) {
    return "its dictionary's state does not describe its pages"
  }
  if (cells.stored.equals(cells.expected)) return undefined
  return `its ${cells.stored.count} pairs of an ID and a value are not the ${cells.expected.count} that were written`
}
