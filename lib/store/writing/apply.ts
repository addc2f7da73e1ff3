// Puts steps into a transaction. Small changes wait there, gathered by tag, so that many of them
// cost what one large change does; anything else first applies what waits for its tag. A step on
// an item, on keys or on all tags is turned into steps on the heads that it concerns.
import { type Eventually, whenReady } from '../../eventually.js'
import { run } from '../../query/coroutine.js'
import { intersect, subtract } from '../../set/algebra.js'
import type { BlockSet } from '../../set/block-set.js'
import { countTags, EVERYTHING } from '../columns/columns.js'
import { completeSchema } from '../columns/stored.js'
import { allIds } from '../columns/unions.js'
import { keyedIdAt } from '../keys/ids.js'
import { visitSegments } from '../reading/tag-source.js'
import { pointsOf } from '../records/point.js'
import { BLANK, hasPrefix, holdsValues, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import { buildColumns } from './column-building.js'
import { updateColumns } from './columns.js'
import { appendEdits } from './edit-list.js'
import { edit } from './edits.js'
import { keyWriterOf } from './keys.js'
import { FEW_IDS } from './limits.js'
import {
  ADDED,
  type ClearStep,
  type Edits,
  type HeadStep,
  type ItemStep,
  type KeyStep,
  REMOVED,
  type Step,
} from './steps.js'
import type { Transaction } from './transaction.js'

/** A set of up to this many IDs is gathered as single changes, if its tag has other steps too. */
const GATHERED_IDS = 4096

/** Returns a promise only if it has to wait. */
export function applyStep(tx: Transaction, step: Step): Eventually<void> {
  if (step.type === 'item') return applyItem(tx, step)
  if (step.type === 'clear') return applyClear(tx, step)
  if (step.type === 'keep') return applyKeep(tx, step.ids)
  if (step.type === 'columns') return buildColumns(tx, step)
  if (step.type === 'keys') return applyKeys(tx, step)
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

async function applyKeys(tx: Transaction, step: KeyStep): Promise<void> {
  const steps = await keyWriterOf(tx).resolve(step)
  for (const each of steps) tx.expect(each)
  for (const each of steps) {
    await applyStep(tx, each)
    if (tx.pace.due()) await tx.pace.pause()
  }
}

/** The heads that some fields, or else all fields, are stored in: by prefix, and by name. */
function reachOf(fields: readonly string[] | undefined) {
  return {
    prefixes: fields?.map((field) => `${field}:`) ?? EVERYTHING,
    names: fields?.flatMap((field) => [field, NUMBERS_PREFIX + field]) ?? [],
  }
}

async function applyItem(tx: Transaction, step: ItemStep): Promise<void> {
  const { point, fields, contents } = step
  const keys = keyWriterOf(tx)
  if (step.forgetsKey) await keys.forget(keyedIdAt(...point))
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

async function applyClear(tx: Transaction, { ids, prefix, fields }: ClearStep): Promise<void> {
  if (ids.size === 0) return
  const { prefixes, names } = reachOf(fields)
  const tags = await mayHold(tx, ids, prefix === undefined ? prefixes : [prefix])
  for (const name of names) tags.add(name)
  if (tags.size > 0) keyWriterOf(tx).noteRemoval()
  if (ids.size <= FEW_IDS) {
    for (const tag of tags) {
      appendEdits(tx.editsOf(tag), ids, REMOVED)
      if (tx.pace.due()) await tx.pace.pause()
    }
    return
  }
  const steps = Array.from(tags, (tag): HeadStep => ({ type: 'many', tag, adds: false, ids }))
  for (const step of steps) tx.expect(step)
  for (const step of steps) {
    await applyNow(tx, step)
    if (tx.pace.due()) await tx.pace.pause()
  }
}

async function applyKeep(tx: Transaction, ids: BlockSet): Promise<void> {
  let rest = ids
  for (const tag of await mayHold(tx, ids, EVERYTHING)) {
    await applyEdits(tx, tag)
    const visiting = visitSegments(tx.view, await tx.head(tag), rest, tx.pace, (held) => {
      rest = subtract(rest, held)
    })
    await run(visiting)
    if (rest.size === 0) return
    if (tx.pace.due()) await tx.pace.pause()
  }
  const edits: Edits = []
  appendEdits(edits, rest, 0)
  await applyStep(tx, { type: 'edits', tag: BLANK, edits })
}

/** The names under the prefixes that have some of the IDs, or may have got one in the transaction. */
async function mayHold(tx: Transaction, ids: BlockSet, prefixes: readonly string[]) {
  const { view, pace } = tx
  const names = new Set<string>()
  // Most IDs of a bulk write are new, which the stored set of all IDs tells at once.
  const isBulk = ids.size > FEW_IDS && (await completeSchema(view))
  const known = isBulk ? intersect(ids, await allIds(view, pace)) : ids
  for (const prefix of prefixes) {
    for (const { tag } of await run(countTags(view, known, prefix, Infinity, pace))) names.add(tag)
  }
  if (ids.size <= FEW_IDS) await tx.gains.catchUp(pace)
  const gained =
    ids.size > FEW_IDS
      ? tx.changedTags().filter(holdsValues)
      : pointsOf(ids).flatMap((point) => tx.gains.tagsThatMayHold(point))
  for (const tag of gained) if (prefixes.some((prefix) => hasPrefix(tag, prefix))) names.add(tag)
  return names
}

async function applyNow(tx: Transaction, step: HeadStep): Promise<void> {
  await tx.prefetch()
  if (step.type === 'delete' || step.type === 'set') tx.edits.delete(step.tag)
  await applyEdits(tx, step.tag)
  if (step.type === 'rename') await applyEdits(tx, step.to)
  const head = await (step.type === 'delete' ? tx.headToDelete(step.tag) : tx.head(step.tag))
  tx.stage(await edit(tx, head, step))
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
