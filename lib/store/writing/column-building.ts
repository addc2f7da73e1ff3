// Gives a store its columns, in steps of bounded size. Each is a commit that notes in the schema how
// far the work has come, so it goes on from there after a kill. Writes between the steps keep the part
// that is done up to date (columns.ts). records/schema.ts has the phases.
import { LAST_WINDOW } from '../../blocks/block.js'
import { changeOf } from '../../numbers/pairs.js'
import { run } from '../../query/coroutine.js'
import { Changes } from '../columns/changes.js'
import { writeChanges } from '../columns/fold.js'
import { Uniter } from '../columns/uniter.js'
import { headOf, listEntries } from '../reading/listing.js'
import { visitSegments } from '../reading/tag-source.js'
import { headWith, SCHEMA, schemaOf } from '../records/column-records.js'
import { Head } from '../records/head.js'
import { Phase, Schema } from '../records/schema.js'
import { ALL_IDS, COLUMNS_PREFIX, holdsValues } from '../records/tag-bytes.js'
import { changeAllIds } from './columns.js'
import { ColumnsDraft } from './columns-draft.js'
import type { ColumnsStep } from './steps.js'
import type { Transaction } from './transaction.js'

/** A step deletes, or gives places to, about this many heads. */
const STEP_HEADS = 8192

/** Takes the next step. It must be the only one in its transaction. */
export async function buildColumns(tx: Transaction, step: ColumnsStep): Promise<void> {
  tx.buildsColumns = true
  // A schema that is damaged counts as none.
  const found = schemaOf(await tx.headToDelete(SCHEMA))
  // Whatever a schema lists while it is being cleared is a left-over too.
  const draft = new ColumnsDraft(tx, found && found.phase !== Phase.Clearing ? found : new Schema())
  if (!found) tx.stage(headWith(SCHEMA, draft.schema))
  // Other processes must see that the work has begun before any of it is done.
  if (found || !tx.view.consistency.isContended) {
    if (draft.schema.phase === Phase.Clearing) await clear(draft)
    if (draft.schema.phase === Phase.Numbering) await number(draft)
    if (draft.schema.phase === Phase.Filling) await fill(draft)
    await draft.finish()
  }
  step.isComplete = draft.schema.phase === Phase.Complete
}

async function clear(draft: ColumnsDraft): Promise<void> {
  const { tx } = draft
  let deleted = 0
  const remove = async (name: string) => {
    await tx.headToDelete(name)
    tx.stage(new Head(name))
    deleted++
  }
  for await (const page of listEntries(tx.view, COLUMNS_PREFIX, tx.pace.signal)) {
    for (const { tag } of page) if (tag !== SCHEMA) await remove(tag)
    if (deleted >= STEP_HEADS) return
  }
  await remove(ALL_IDS)
  draft.editSchema().phase = Phase.Numbering
}

/** The tags and number fields that have IDs, from one name on. */
async function* headsWithIds({ view, pace }: Transaction, from?: string): AsyncIterable<Head[]> {
  for await (const page of listEntries(view, '', pace.signal, from)) {
    const own = page.filter(({ tag }) => holdsValues(tag))
    yield own.map(headOf).filter(({ size }) => size > 0)
    if (own.length < page.length) return
  }
}

async function number(draft: ColumnsDraft): Promise<void> {
  const { tx } = draft
  const schema = draft.editSchema()
  const done = schema.numberedThrough
  let count = 0
  for await (const page of headsWithIds(tx, done)) {
    for (const head of await tx.heads(page.map(({ tag }) => tag).filter((tag) => tag !== done))) {
      if (head.size === 0) continue
      const next = head.draft()
      await draft.place(next)
      if (next.ordinal !== head.ordinal) tx.stage(next)
      schema.numberedThrough = head.tag
    }
    count += page.length
    if (count >= STEP_HEADS) return
  }
  schema.phase = Phase.Filling
}

/** Reads every tag once, for as many windows as fit in memory. */
async function fill(draft: ColumnsDraft): Promise<void> {
  const { tx } = draft
  const { view, pace } = tx
  const schema = draft.editSchema()
  const changes = new Changes(schema.filledBelow)
  const all = new Uniter()
  for await (const page of headsWithIds(tx)) {
    for (const head of await view.complete(page)) {
      const { ordinal } = tx.after.get(head.tag) ?? head
      const visiting = visitSegments(view, head, changes, pace, (ids) => {
        all.add(ids.windows(changes.firstWindow, changes.lastWindow))
        if (ordinal > 0) changes.add(schema.columnOf(head.tag), changeOf(ordinal, true), ids)
      })
      const visited = run(visiting)
      if (visited) await visited
    }
  }
  await writeChanges(draft, changes, pace)
  await changeAllIds(tx, true, all.finish().windows(0, changes.lastWindow))
  schema.filledBelow = changes.lastWindow + 1
  if (changes.lastWindow === LAST_WINDOW) schema.phase = Phase.Complete
}
