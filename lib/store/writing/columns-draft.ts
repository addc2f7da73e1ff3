import { type Eventually, whenReady } from '../../eventually.js'
import { StoredTable } from '../columns/stored.js'
import type { GroupPartKind, TableDraft } from '../columns/table.js'
import { View } from '../reading/view.js'
import { headWith, rowGroupName, SCHEMA } from '../records/column-records.js'
import type { Head } from '../records/head.js'
import type { PartRef } from '../records/part.js'
import type { RowGroup } from '../records/row-group.js'
import { MOST_COLUMNS, MOST_PROBED, OTHER_NUMBERS, Schema, stemOf } from '../records/schema.js'
import { detachedTag } from '../records/tag-bytes.js'
import { DictionaryDraft } from './dictionary-draft.js'
import type { Transaction } from './transaction.js'

/** So many bare tags and number fields are probed whatever their size, and the others from this size. */
const ALWAYS_PROBED = 32
const PROBED_SIZE = 4096

/**
 * The store as a transaction has it so far. Whatever is read through it counts as read by the
 * transaction, so its commit fails if another process has changed that.
 */
class StagedView extends View {
  constructor(private readonly tx: Transaction) {
    super(tx.view.state, tx.view.pointInTime, tx.view.cache, tx.view.consistency)
  }

  override heads(tags: readonly string[]): Eventually<Head[]> {
    return this.tx.heads(tags)
  }
}

/** The stored columns within one transaction: their schema, dictionaries and row groups. */
export class ColumnsDraft extends StoredTable implements TableDraft {
  private readonly dictionaries = new Map<number, DictionaryDraft>()
  private isSchemaChanged = false

  constructor(
    readonly tx: Transaction,
    public schema: Schema,
  ) {
    super(new StagedView(tx), schema.windows)
  }

  /** The schema, to be changed. */
  editSchema(): Schema {
    if (!this.isSchemaChanged) this.schema = this.schema.draft()
    this.isSchemaChanged = true
    return this.schema
  }

  /** Whether a bare tag or a number field had better be probed than be in a column. */
  shouldProbe({ size }: Head): boolean {
    return size >= PROBED_SIZE && this.schema.probed.size < MOST_PROBED
  }

  /** Gives a head that has no place one, and sets its ordinal. */
  async place(head: Head): Promise<void> {
    const { tag } = head
    const stem = stemOf(tag)
    const { probed, columns, hasOverflowed } = this.schema
    head.ordinal = 0
    if (stem === '' && (probed.size < ALWAYS_PROBED || this.shouldProbe(head))) {
      this.editSchema().probed.add(detachedTag(tag))
      return
    }
    if (stem !== '' && !columns.has(stem) && !hasOverflowed) {
      const used = new Set(columns.values())
      let free = OTHER_NUMBERS + 1
      while (used.has(free)) free++
      if (free === MOST_COLUMNS) this.editSchema().hasOverflowed = true
      else this.editSchema().columns.set(detachedTag(stem), free)
    }
    const column = this.schema.columnOf(tag)
    const dictionary = this.dictionaries.get(column) ?? (await this.openDictionary(column))
    head.ordinal = await dictionary.add(Schema.valueIn(column, tag))
  }

  /** Takes a head's place away, and its ordinal. */
  async displace(head: Head): Promise<void> {
    const { tag, ordinal } = head
    head.ordinal = 0
    if (ordinal === 0) this.editSchema().probed.delete(tag)
    else {
      const column = this.schema.columnOf(tag)
      const dictionary = this.dictionaries.get(column) ?? (await this.openDictionary(column))
      await dictionary.remove(ordinal, Schema.valueIn(column, tag))
    }
  }

  addPart(window: number, kind: GroupPartKind, payload: Uint8Array): PartRef {
    return this.tx.addPart(rowGroupName(window), kind, payload)
  }

  stage(window: number, group: RowGroup): Eventually<void> {
    const { tx } = this
    return whenReady(tx.head(rowGroupName(window)), ({ tag }) =>
      tx.stage(headWith(tag, group.isEmpty ? undefined : group)),
    )
  }

  /** Stages the dictionaries and the schema. */
  async finish(): Promise<void> {
    for (const dictionary of this.dictionaries.values()) await dictionary.stage()
    for (const [stem, column] of this.dictionaries.size > 0 ? this.schema.columns : []) {
      if (this.dictionaries.get(column)?.count === 0) this.editSchema().columns.delete(stem)
    }
    this.dictionaries.clear()
    if (this.windows !== this.schema.windows) this.editSchema().windows = this.windows
    if (this.isSchemaChanged) this.tx.stage(headWith(SCHEMA, this.schema))
    this.isSchemaChanged = false
  }

  private async openDictionary(column: number): Promise<DictionaryDraft> {
    const dictionary = await DictionaryDraft.open(this.tx, column)
    this.dictionaries.set(column, dictionary)
    return dictionary
  }
}
