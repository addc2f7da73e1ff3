// The columns of a store that has them in its records: see ../records/schema.ts.
import { type Eventually, whenReady } from '../../eventually.js'
import type { View } from '../reading/view.js'
import {
  dictionaryName,
  dictionaryOf,
  dictionaryPageName,
  dictionaryPageOf,
  rowGroupName,
  SCHEMA,
  schemaOf,
} from '../records/column-records.js'
import { damagedTag } from '../records/damage.js'
import type { DictionaryPage, DictionaryState } from '../records/dictionary.js'
import type { Head } from '../records/head.js'
import { COLUMNS_VERSION } from '../records/manifest.js'
import type { PartRef } from '../records/part.js'
import { OTHER_NUMBERS, OTHER_TAGS, Phase, type Schema, stemOf } from '../records/schema.js'
import { detachedTag, hasPrefix, isNumberField, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import type { BaseColumn } from './base-column.js'
import { Dictionary } from './dictionary.js'
import { NameList } from './name-list.js'
import { ProbedColumn } from './probed-column.js'
import { decodeGroupPart, type GroupPart, type GroupPartKind, Table } from './table.js'
import { TableColumn } from './table-column.js'

/** The schema as the view sees it, if the store has complete columns. */
export function completeSchema(view: View): Eventually<Schema | undefined> {
  if (view.state.manifest.version < COLUMNS_VERSION) return undefined
  return whenReady(view.head(SCHEMA), (head) => {
    const schema = schemaOf(head)
    return schema?.phase === Phase.Complete ? schema : undefined
  })
}

// Making and hashing a name costs more than the rest of a look-up in the cache, so names are kept for
// as long as the records that they follow from.
const namesOf = new WeakMap<object, string[]>()

function namesFor(owner: object): string[] {
  const names = namesOf.get(owner) ?? []
  namesOf.set(owner, names)
  return names
}

export class StoredTable extends Table {
  constructor(
    readonly view: View,
    public windows: readonly number[],
  ) {
    super()
  }

  heads(indexes: readonly number[]): Eventually<readonly Head[]> {
    const { windows } = this
    const names = namesFor(windows)
    for (const index of indexes) names[index] ??= rowGroupName(windows[index])
    return whenReady(this.view.heads(indexes.map((index) => names[index])), (heads) => {
      for (const { vacant, tag } of heads) if (vacant) throw damagedTag(tag, 'it is missing')
      return heads
    })
  }

  protected part(head: Head, ref: PartRef, kind: GroupPartKind): Eventually<GroupPart> {
    return this.view.part(head, ref, kind, decodeGroupPart)
  }
}

export class StoredDictionary extends Dictionary {
  readonly hasOnlyHeldTags = true

  constructor(
    private readonly view: View,
    private readonly column: number,
    stem: string,
    private readonly state: DictionaryState,
  ) {
    super(stem, state.pages)
  }

  get identity(): object {
    return this.state
  }

  get isOneState(): boolean {
    return this.view.isOneState
  }

  protected pages(indexes: readonly number[]): Eventually<readonly DictionaryPage[]> {
    const names = namesFor(this.state)
    for (const index of indexes)
      names[index] ??= detachedTag(dictionaryPageName(this.column, index))
    const heads = this.view.heads(indexes.map((index) => names[index]))
    return whenReady(heads, (read) => read.map(dictionaryPageOf))
  }

  protected missing(ordinal: number): Error {
    return damagedTag(dictionaryName(this.column), `it lacks the ordinal ${ordinal}`)
  }
}

const probedLists = new WeakMap<ReadonlySet<string>, [tags: NameList, numbers: NameList]>()

/** The schema's probed tags or number fields as a dictionary, which is made once for each schema. */
function probedNames({ probed }: Schema, ofNumbers: boolean): NameList {
  const lists = probedLists.get(probed) ?? [
    new NameList('').with([...probed].filter((name) => !isNumberField(name))),
    new NameList(NUMBERS_PREFIX).with([...probed].filter(isNumberField)),
  ]
  probedLists.set(probed, lists)
  return lists[Number(ofNumbers)]
}

/** The columns that together hold every name under the prefix. Empty ones are left out. */
export function storedColumns(
  view: View,
  schema: Schema,
  prefix: string,
): Eventually<BaseColumn[]> {
  const ofNumbers = isNumberField(prefix)
  const stem = ofNumbers ? '' : stemOf(prefix)
  const own = schema.columns.get(stem)
  const wanted: [stem: string, column: number][] = []
  if (own !== undefined) wanted.push([stem, own])
  else if (ofNumbers) wanted.push([NUMBERS_PREFIX, OTHER_NUMBERS])
  else if (stem === '' || schema.hasOverflowed) wanted.push(['', OTHER_TAGS])
  if (stem === '')
    for (const entry of schema.columns) if (hasPrefix(entry[0], prefix)) wanted.push(entry)
  return whenReady(view.heads(wanted.map(([, column]) => dictionaryName(column))), (heads) => {
    const table = new StoredTable(view, schema.windows)
    const columns: BaseColumn[] = []
    for (const [i, [stem, column]] of wanted.entries()) {
      if (heads[i].vacant && column > OTHER_NUMBERS) throw damagedTag(heads[i].tag, 'it is missing')
      if (heads[i].vacant) continue
      const dictionary = new StoredDictionary(view, column, stem, dictionaryOf(heads[i]))
      columns.push(new TableColumn(view, table, column, dictionary))
    }
    const probed = stem === '' ? probedNames(schema, ofNumbers) : undefined
    if (probed?.length) columns.push(new ProbedColumn(view, probed))
    return columns
  })
}
