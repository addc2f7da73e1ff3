// Puts steps into a transaction. Small changes wait there, gathered by tag, so that many of them
// cost what one large change does; anything else first applies what waits for its tag. A step on
// an item, on keys or on all tags is turned into steps on the heads that it concerns.
import { type Eventually, whenReady } from '../../eventually.js'
import { run } from '../../query/coroutine.js'
import { subtract } from '../../set/algebra.js'
import type { BlockSet } from '../../set/block-set.js'
import { setOfWords } from '../../set/words.js'
import { EVERYTHING } from '../columns/columns.js'
import { keyedIdAt } from '../keys/ids.js'
import { visitSegments } from '../reading/tag-source.js'
import { setOfPoints } from '../records/point.js'
import { BLANK, hasPrefix } from '../records/tag-bytes.js'
import { buildColumns } from './column-building.js'
import { discardColumns, updateColumns } from './columns.js'
import { appendEdits } from './edit-list.js'
import { edit } from './edits.js'
import { keyWriterOf } from './keys.js'
import { FEW_IDS } from './limits.js'
import { headsLosing, mayHold, outsideUnchangedColumns, reachOf } from './losses.js'
import {
  ADDED,
  type Edits,
  type HeadStep,
  type ItemStep,
  type ItemsStep,
  REMOVED,
  type Step,
} from './steps.js'
import type { Transaction } from './transaction.js'

/** A set of up to this many IDs is gathered as single changes, if its tag has other steps too. */
const GATHERED_IDS = 4096

/** Returns a promise only if it has to wait. */
export function applyStep(tx: Transaction, step: Step): Eventually<void> {
  if (step.type === 'item') return applyItem(tx, step)
  if (step.type === 'items') return applyItems(tx, step)
  if (step.type === 'keep') return applyKeep(tx, step.ids)
  if (step.type === 'columns') return buildColumns(tx, step)
  if (step.type === 'discardColumns') return discardColumns(tx)
  if (step.type === 'keys') return applyAll(tx, keyWriterOf(tx).resolve(step))
  if (step.type === 'plan') return applyAll(tx, step.plan(tx))
  keyWriterOf(tx).note(step)
  tx.gains.note(step)
  if (step.type === 'edits') {
    const edits = tx.editsOf(step.tag)
    for (let i = 0; i < step.edits.length; i++) edits.push(step.edits[i])
    return
  }
  if (step.type === 'many' && !step.bulk && step.ids.size <= GATHERED_IDS) {
    if (tx.hasSeveralSteps(step.tag)) {
      return appendEdits(tx.editsOf(step.tag), step.ids, step.adds ? ADDED : REMOVED)
    }
  }
  return applyNow(tx, step)
}

async function applyAll(tx: Transaction, planned: Eventually<readonly Step[]>): Promise<void> {
  const steps = await planned
  for (const each of steps) tx.expect(each)
  for (const each of steps) {
    await applyStep(tx, each)
    if (tx.pace.due()) await tx.pace.pause()
  }
}

async function applyItem(tx: Transaction, step: ItemStep): Promise<void> {
  const { point, fields, contents } = step
  const keys = keyWriterOf(tx)
  if (step.forgetsKey) await keys.forget(setOfPoints(point))
  else keys.noteId(keyedIdAt(...point))
  const { prefixes, names } = reachOf(fields)
  const lost = new Set(names)
  if (names.length > 0 && contents.size > 0) lost.add(BLANK)
  for (const prefix of prefixes) for (const tag of await tx.holders.of(point, prefix)) lost.add(tag)
  await tx.gains.catchUp(tx.pace)
  for (const tag of tx.gains.tagsThatMayHold(point)) {
    if (prefixes.some((prefix) => hasPrefix(tag, prefix))) lost.add(tag)
  }
  if (lost.size > 0) keys.noteRemoval()
  for (const tag of lost) if (!contents.has(tag)) tx.editsOf(tag).push(...point, REMOVED)
  for (const [tag, value] of contents) {
    tx.editsOf(tag).push(...point, value)
    tx.gains.add(point, tag)
  }
}

async function applyItems(tx: Transaction, step: ItemsStep): Promise<void> {
  const keys = keyWriterOf(tx)
  const losing = await headsLosing(tx, step.losses, step.mostHeads)
  if (losing.size > 0) keys.noteRemoval()
  for (const { ids } of step.forgetsKeys ? step.losses : []) await keys.forget(ids)
  // A head that both loses and gains is rewritten once. But an intent stores the losers with each
  // step unless those follow each other, so there the two stay apart.
  const gains = (step.gains ?? []).map((gain): HeadStep => {
    const losers = losing.get(gain.tag)
    if (!losers || (tx.log && gain.type === 'many')) return gain
    losing.delete(gain.tag)
    if (gain.type === 'many') return { ...gain, losers }
    losing.set(gain.tag, subtract(losers, setOfWords(gain.rows.words)))
    return gain
  })
  const removals: HeadStep[] = []
  for (const [tag, ids] of losing) {
    if (ids.size > FEW_IDS) removals.push({ type: 'many', tag, adds: false, ids })
    else if (ids.size > 0) appendEdits(tx.editsOf(tag), ids, REMOVED)
    if (tx.pace.due()) await tx.pace.pause()
  }
  await applyAll(tx, [...removals, ...gains])
}

async function applyKeep(tx: Transaction, ids: BlockSet): Promise<void> {
  let rest = ids.size > FEW_IDS ? await outsideUnchangedColumns(tx, ids) : ids
  for (const tag of rest.size > 0 ? await mayHold(tx, rest, EVERYTHING) : []) {
    await applyEdits(tx, tag)
    const visiting = visitSegments(tx.view, await tx.head(tag), rest, tx.pace, (held) => {
      rest = subtract(rest, held)
    })
    await run(visiting)
    if (rest.size === 0) break
    if (tx.pace.due()) await tx.pace.pause()
  }
  if (rest.size === 0) return
  const edits: Edits = []
  appendEdits(edits, rest, 0)
  await applyStep(tx, { type: 'edits', tag: BLANK, edits })
}

async function applyNow(tx: Transaction, step: HeadStep): Promise<void> {
  const prefetched = tx.prefetch()
  if (prefetched) await prefetched
  if (step.type === 'delete' || step.type === 'set') tx.edits.delete(step.tag)
  if (tx.edits.has(step.tag)) await applyEdits(tx, step.tag)
  if (step.type === 'rename') await applyEdits(tx, step.to)
  const head = await (step.type === 'delete' ? tx.headToDelete(step.tag) : tx.head(step.tag))
  const next = await edit(tx, head, step)
  tx.stage(next)
  const onlyAdds = step.type === 'many' && step.bulk && step.adds && !step.losers
  if (onlyAdds && next.size === head.size + step.ids.size && head === tx.before.get(step.tag)) {
    tx.additions.set(next, step.ids)
  }
}

function applyEdits(tx: Transaction, tag: string): Eventually<void> {
  const edits = tx.edits.get(tag)
  if (!edits) return
  tx.edits.delete(tag)
  const next = whenReady(tx.head(tag), (head) => edit(tx, head, { type: 'edits', tag, edits }))
  return whenReady(next, (head) => tx.stage(head))
}

/** Applies the changes that still wait, and then what follows from them for the keys and the columns. */
export async function finishEdits(tx: Transaction): Promise<void> {
  const prefetched = tx.prefetch()
  if (prefetched) await prefetched
  for (const tag of tx.edits.keys()) {
    const applied = applyEdits(tx, tag)
    if (applied) await applied
    if (tx.pace.due()) await tx.pace.pause()
  }
  const finished = keyWriterOf(tx).finish()
  if (finished) await finished
  const updated = updateColumns(tx)
  if (updated) await updated
}
