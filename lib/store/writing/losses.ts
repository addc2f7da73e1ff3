// Finds the tags and number fields that IDs must leave when their items are replaced, and the IDs
// that are left with nothing.
import { run } from '../../query/coroutine.js'
import { intersect, subtract } from '../../set/algebra.js'
import type { BlockSet } from '../../set/block-set.js'
import { columnsOf, countTags, EVERYTHING } from '../columns/columns.js'
import { completeSchema } from '../columns/stored.js'
import { allIds } from '../columns/unions.js'
import { pointsOf } from '../records/point.js'
import { hasPrefix, holdsValues, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import { FEW_IDS } from './limits.js'
import type { Loss } from './steps.js'
import type { Transaction } from './transaction.js'

/** A step would take IDs out of more heads than it may. Its caller tries again with fewer IDs. */
export class TooManyHeads extends Error {}

/** The heads that some fields, or else all fields, are stored in: by prefix, and by name. */
export function reachOf(fields: readonly string[] | undefined) {
  return {
    prefixes: fields?.map((field) => `${field}:`) ?? EVERYTHING,
    names: fields?.flatMap((field) => [field, NUMBERS_PREFIX + field]) ?? [],
  }
}

/** The heads that may hold IDs of the losses, each with the IDs that must leave it. */
export async function headsLosing(tx: Transaction, losses: readonly Loss[], mostHeads = Infinity) {
  const { view, pace } = tx
  const losing = new Map<string, BlockSet>()
  // Most IDs of a bulk write are new, which the stored set of all IDs tells at once.
  const isBulk = losses.some(({ ids }) => ids.size > FEW_IDS) && (await completeSchema(view))
  const existing =
    isBulk && !tx.changedTags().some(holdsValues) ? await allIds(view, pace) : undefined
  let found = 0
  for (const { ids, prefix, fields } of losses) {
    const held = existing ? intersect(ids, existing) : ids
    if (held.size === 0) continue
    const { prefixes, names } = reachOf(fields)
    const within = prefix === undefined ? prefixes : [prefix]
    const tags = await mayHold(tx, held, within, mostHeads - found)
    found += tags.size
    for (const tag of [...tags, ...names]) losing.set(tag, held)
  }
  return losing
}

/** The names under the prefixes that have some of the IDs, or may have got one in the transaction. */
export async function mayHold(
  tx: Transaction,
  ids: BlockSet,
  prefixes: readonly string[],
  most = Infinity,
): Promise<Set<string>> {
  const { view, pace } = tx
  const names = new Set<string>()
  for (const prefix of prefixes) {
    for (const { tag } of await run(countTags(view, ids, prefix, most + 1, pace))) names.add(tag)
    if (names.size > most) throw new TooManyHeads()
  }
  if (ids.size <= FEW_IDS) await tx.gains.catchUp(pace)
  const gained =
    ids.size > FEW_IDS
      ? tx.changedTags().filter(holdsValues)
      : pointsOf(ids).flatMap((point) => tx.gains.tagsThatMayHold(point))
  for (const tag of gained) if (prefixes.some((prefix) => hasPrefix(tag, prefix))) names.add(tag)
  return names
}

/**
 * Those of the IDs that are in no column which the transaction has left alone. Asking such a column
 * reads none of its tags, and it settles most IDs.
 */
export async function outsideUnchangedColumns(tx: Transaction, ids: BlockSet): Promise<BlockSet> {
  const changed = tx.changedTags()
  let rest = ids
  for (const prefix of EVERYTHING) {
    for (const column of await columnsOf(tx.view, prefix, tx.pace)) {
      if (changed.some((tag) => hasPrefix(tag, column.dictionary.stem))) continue
      rest = subtract(rest, await run(column.holding({ prefix }, rest, tx.pace)))
      if (rest.size === 0) return rest
    }
  }
  return rest
}
