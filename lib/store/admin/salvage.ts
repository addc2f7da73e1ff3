// salvage: copies what survey.ts can read to a new store, and rebuilds other tags from their parts.
// The keys' index and the stored columns are made anew, so damage to those loses nothing.
import { describe, IdSetError } from '../../errors.js'
import { type Abortable, checkIdType, checkOptions } from '../../options.js'
import { unlessZero } from '../maintenance/content.js'
import { ContentWriter } from '../maintenance/content-writer.js'
import { EVERY_WINDOW, type Fault, toProblem } from '../maintenance/faults.js'
import { orphanFault, PartCensus, readUnnamed } from '../maintenance/orphans.js'
import { isEmpty } from '../maintenance/restore.js'
import { survey, usesColumns } from '../maintenance/survey.js'
import { domainOf, openStore, type StoreLocation } from '../open.js'
import { checkSublevel } from '../options.js'
import type { StoreState } from '../reading/state.js'
import { View } from '../reading/view.js'
import { subjectOf } from '../records/damage.js'
import type { Head } from '../records/head.js'
import { pageName } from '../records/key-records.js'
import { isKeyRecord, isNumberField, isRedundant, KEY_STATE } from '../records/tag-bytes.js'
import type { SalvageReport } from '../types.js'
import { ADDED, REMOVED } from '../writing/steps.js'
import { openDamaged } from './open-damaged.js'

interface SalvageOptions extends Abortable {
  /** The sublevel of `from` that holds the store, as for `openStore`. */
  sublevel?: string | readonly string[]
}

/** Salvages a store, and gives the bounds of what is lost as bigints. Otherwise as for numbers. */
export function salvage(
  from: StoreLocation,
  to: StoreLocation,
  options: { ids: 'bigint' } & SalvageOptions,
): Promise<SalvageReport<bigint>>
/**
 * Copies what can be read of a damaged store into a new or empty one, and reports what is lost. It
 * does not change `from`, and works where `openStore` refuses. A folder is first copied to the
 * system's temporary folder, or next to itself if there is no room there.
 *
 * Rejects with `INVALID_ARGUMENT` if `to` is not empty, `NOT_A_STORE` if `from` shows no sign of a
 * store, `UNSUPPORTED_VERSION` if a later release wrote it, and `IO` if a disk fails or is full.
 * After that, or if it is aborted, delete `to` and start again.
 */
export function salvage(
  from: StoreLocation,
  to: StoreLocation,
  options?: { ids?: 'number' } & SalvageOptions,
): Promise<SalvageReport<number>>
export async function salvage(
  from: StoreLocation,
  to: StoreLocation,
  options?: { ids?: 'number' | 'bigint' } & SalvageOptions,
): Promise<SalvageReport<unknown>> {
  const { ids: kind, signal, sublevel } = checkOptions(options, 'ids', 'signal', 'sublevel')
  const domain = domainOf(checkIdType(kind))
  const { state, damage, isAt } = await openDamaged(from, checkSublevel(sublevel))
  try {
    if (from === to || (typeof to === 'string' && isAt?.(to))) throw notEmpty()
    const target = await openStore(to, { profile: state.profile })
    try {
      if (!(await isEmpty(target.writer))) throw notEmpty()
      const faults = damage.map((message): Fault => ({ kind: 'storage', message }))
      const bulk = new ContentWriter(target.writer, signal, {
        onRepeatedKey: (key, id) => faults.push(repeatedKeyFault(key, id)),
      })
      await bulk.putOffColumns()
      await copy(state, bulk, faults, signal)
      const { tags, ids, numbers, keys } = await target.stats()
      return {
        tags,
        ids,
        ...unlessZero(numbers, keys),
        lost: faults.map((fault) => toProblem(fault, domain)),
      }
    } finally {
      await target.close()
    }
  } finally {
    await state.backend.close()
  }
}

function notEmpty(): IdSetError {
  return new IdSetError(
    'INVALID_ARGUMENT',
    'salvage writes to a new or empty store, and this is neither',
  )
}

const repeatedKeyFault = (key: string, id: number): Fault => ({
  kind: 'head',
  tag: pageName(id),
  message: `The ID ${id} has lost the key ${describe(key)}, which a later ID has too`,
})

const LOST_NEXT_ID: Fault = {
  kind: 'totals',
  tag: KEY_STATE,
  message:
    "The next ID was lost with the keys' state. New keys start above the IDs that survive, so the " +
    'ID of a key that was dropped may be given out again',
}

async function copy(state: StoreState, bulk: ContentWriter, faults: Fault[], signal?: AbortSignal) {
  const census = new PartCensus()
  /** Every name whose head is sound. It maps to that head if its directory is lost. */
  const listed = new Map<string, Head | undefined>()
  let head: Head | undefined
  const noteHead = () => {
    census.note(head)
    if (head) listed.set(head.tag, head.inline || head.directory ? undefined : head)
  }
  let hasNextId = false
  const view = new View(state, state.timeline.now())
  for await (const finding of survey(view, signal)) {
    hasNextId ||= finding.type === 'nextId'
    if (finding.type === 'fault') {
      if (finding.fault.kind !== 'columns') faults.push(finding.fault)
    } else if (finding.type !== 'head') await bulk.write(finding)
    else if (!isKeyRecord(finding.head.tag)) {
      noteHead()
      head = finding.head
    }
  }
  noteHead()
  if (!hasNextId && faults.some(({ tag }) => tag === KEY_STATE)) faults.push(LOST_NEXT_ID)

  for (const [tag, unnamed] of await census.unnamed(state.backend, faults, signal)) {
    if (isRedundant(tag)) continue
    const withoutDirectory = listed.get(tag)
    if (listed.has(tag) && !withoutDirectory) {
      for (const number of unnamed) {
        faults.push(orphanFault(tag, number, await readUnnamed(state.backend, tag, number)))
      }
    } else {
      faults.push(await rebuild(state, bulk, tag, unnamed, withoutDirectory))
    }
  }
  await bulk.finish(await usesColumns(view))
}

/**
 * Copies a tag whose head or directory is lost, and says so. Each segment's key has the tag's name, and
 * its checksum shows whether it is sound. `head`, if that survives, adds the pending changes.
 */
async function rebuild(
  { backend }: StoreState,
  bulk: ContentWriter,
  tag: string,
  parts: number[],
  head: Head | undefined,
): Promise<Fault> {
  let recovered = 0
  for (const number of parts) {
    const segment = await readUnnamed(backend, tag, number)
    if (!segment) continue
    const { stored: ids, numbers } = segment
    await bulk.write(
      numbers ? { type: 'numbers', tag, rows: numbers.toRows() } : { type: 'ids', tag, ids },
    )
    recovered += ids.size
  }
  for (let i = 0; head && i < head.pending.length; i++) {
    const { pending } = head
    const kept = isNumberField(tag) ? pending.numberAt(i) : ADDED
    const edits = [pending.window(i), pending.low(i), pending.keeps(i) ? kept : REMOVED]
    await bulk.push({ type: 'edits', tag, edits }, 0)
  }
  const outcome = head
    ? `it had ${head.size} IDs, and now has ${recovered + head.pending.growth()}`
    : `${recovered} IDs were found, without its latest single additions and removals`
  const message = `${subjectOf(tag)} was rebuilt from its segments alone: ${outcome}`
  return { kind: 'orphan', tag, windows: EVERY_WINDOW, message }
}
