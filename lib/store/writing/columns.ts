// Keeps the stored columns, and the set of all IDs, true to the tags. It runs at the end of every
// transaction and works from each head's state before and after, so no kind of write can go round it.
import { LAST_WINDOW } from '../../blocks/block.js'
import { type Eventually, whenReady } from '../../eventually.js'
import { changeOf } from '../../numbers/pairs.js'
import { run } from '../../query/coroutine.js'
import { subtract } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { EVERYTHING } from '../columns/columns.js'
import { writeInPasses } from '../columns/fold.js'
import { storedColumns } from '../columns/stored.js'
import { Uniter } from '../columns/uniter.js'
import { isDamage } from '../failures.js'
import { headWith, SCHEMA, schemaOf } from '../records/column-records.js'
import { damagedTag } from '../records/damage.js'
import { type Difference, differenceOf, ownSegments } from '../records/difference.js'
import { Head, readable } from '../records/head.js'
import { COLUMNS_VERSION } from '../records/manifest.js'
import { Phase, Schema, stemOf } from '../records/schema.js'
import { ALL_IDS, holdsValues } from '../records/tag-bytes.js'
import { ColumnsDraft } from './columns-draft.js'
import { edit } from './edits.js'
import type { Transaction } from './transaction.js'

/** What a commit does to one tag, as far as the columns go. */
interface TagChange extends Difference {
  readonly column: number
  readonly ordinal: number
}

/** Called after all the steps of a transaction. Returns a promise only if there may be work. */
export function updateColumns(tx: Transaction): Eventually<void> {
  if (tx.version < COLUMNS_VERSION || tx.buildsColumns) return
  const changed = tx.changedHeads().filter(([before]) => holdsValues(before.tag))
  if (changed.length === 0) return
  return update(tx, changed)
}

async function update(tx: Transaction, changed: [Head, Head][]): Promise<void> {
  try {
    const schema = schemaOf(await tx.head(SCHEMA))
    if (schema?.phase !== Phase.Complete) tx.view.state.hasColumns = false
    if (!schema) return
    // A step of the building reads every tag. If it is another process's, this makes it start again.
    if (schema.phase !== Phase.Complete) tx.stage(headWith(SCHEMA, schema))
    const placed = changed.filter(([{ tag }]) => schema.hasPlaced(tag))
    if (placed.length > 0) await applyToColumns(new ColumnsDraft(tx, schema), placed)
  } catch (error) {
    // The columns can be made again, so their damage must not cost a write, nor block the deletion
    // of a damaged tag.
    if (!isDamage(error)) throw error
    await discardColumns(tx)
  }
}

/** Takes the stored columns out of use. The next write of an item makes them again. */
export async function discardColumns(tx: Transaction): Promise<void> {
  await tx.headToDelete(SCHEMA)
  tx.stage(headWith(SCHEMA, new Schema()))
  tx.view.state.hasColumns = false
}

async function applyToColumns(
  draft: ColumnsDraft,
  changed: [before: Head, after: Head][],
): Promise<void> {
  const { tx } = draft
  const changes: TagChange[] = []
  const [gained, lost] = [new Uniter(), new Uniter()]
  // Ordinals are freed first, so that a value that replaces another can take its place.
  changed.sort(([, a], [, b]) => Math.sign(a.size) - Math.sign(b.size))
  for (const [before, after] of changed) {
    if (tx.pace.due()) await tx.pace.pause()
    if (readable(before).size === 0 && after.size === 0) continue
    const own = await differenceIn(draft, before, after)
    gained.add(own.gained)
    lost.add(own.lost)
    const { tag, ordinal } = before
    if (before.size > 0 && (ordinal === 0) !== draft.schema.probed.has(tag)) {
      throw damagedTag(SCHEMA, 'it has a tag in no place, or in two')
    }
    after.ordinal = ordinal
    if (before.size === 0) await draft.place(after)
    const column = draft.schema.columnOf(tag)
    const turnsProbed = ordinal > 0 && stemOf(tag) === '' && draft.shouldProbe(after)
    if (turnsProbed) {
      changes.push({ column, ordinal, ...(await differenceIn(draft, before, new Head(tag))) })
    } else if (after.ordinal > 0) changes.push({ column, ordinal: after.ordinal, ...own })
    if (after.size === 0 || turnsProbed) await draft.displace(after)
    if (turnsProbed) await draft.place(after)
  }
  await writeInPasses(
    draft,
    async (pass) => {
      pass.reserve(changes.reduce((sum, { gained, lost }) => sum + gained.size + lost.size, 0))
      for (const { column, ordinal, gained, lost } of changes) {
        pass.add(column, changeOf(ordinal, true), gained)
        pass.add(column, changeOf(ordinal, false), lost)
        if (changes.length > 64 && tx.pace.due()) await tx.pace.pause()
      }
    },
    tx.pace,
  )
  await draft.finish()
  const added = gained.finish()
  await changeAllIds(tx, true, added)
  await changeAllIds(tx, false, await withoutValues(draft, subtract(lost.finish(), added)))
}

/** The part of the difference that lies in the windows which the columns have. */
function differenceIn(
  { tx, schema }: ColumnsDraft,
  before: Head,
  after: Head,
): Eventually<Difference> {
  const last = schema.lastFilledWindow
  if (last < 0) return { gained: BlockSet.EMPTY, lost: BlockSet.EMPTY }
  const added = last === LAST_WINDOW ? tx.additions.get(after) : undefined
  if (added) return { gained: added, lost: BlockSet.EMPTY }
  const own = (head: Head, other: Head) =>
    head.directory ? tx.view.segments(head, ownSegments(head, other)) : []
  return whenReady(own(before, after), (old) =>
    whenReady(own(after, before), (fresh) => {
      const whole = differenceOf(before, after, old, fresh)
      if (last === LAST_WINDOW) return whole
      return { gained: whole.gained.windows(0, last), lost: whole.lost.windows(0, last) }
    }),
  )
}

export async function changeAllIds(tx: Transaction, adds: boolean, ids: BlockSet): Promise<void> {
  if (ids.size === 0) return
  tx.stage(await edit(tx, await tx.head(ALL_IDS), { type: 'many', tag: ALL_IDS, adds, ids }))
}

/** Those of the IDs that no tag or number field has once the transaction is committed. */
async function withoutValues({ tx, view, schema }: ColumnsDraft, ids: BlockSet): Promise<BlockSet> {
  let rest = ids
  for (const prefix of rest.size > 0 ? EVERYTHING : []) {
    for (const column of await storedColumns(view, schema, prefix)) {
      rest = subtract(rest, await run(column.holding({ prefix }, rest, tx.pace)))
      if (rest.size === 0) return rest
    }
  }
  return rest
}
