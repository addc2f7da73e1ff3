// check: verifies the storage's own checksums, then every record (survey.ts) and the stored columns
// (column-audit.ts), and then looks for parts that no head names.
import type { IdKind } from '../../set/id-kind.js'
import { Overtaken } from '../failures.js'
import type { StoreState } from '../reading/state.js'
import { PointInTime } from '../reading/timeline.js'
import { View } from '../reading/view.js'
import { subjectOf } from '../records/damage.js'
import type { Head } from '../records/head.js'
import { isReserved } from '../records/tag-bytes.js'
import type { CheckReport } from '../types.js'
import type { Writer } from '../writing/writer.js'
import { ColumnAudit } from './column-audit.js'
import { ContentCounts } from './content.js'
import { EVERY_WINDOW, type Fault, toProblem } from './faults.js'
import { orphanFault, PartCensus, readUnnamed } from './orphans.js'
import { attempt, survey, uncached } from './survey.js'

export async function check<Id>(
  view: View,
  writer: Writer,
  kind: IdKind<Id>,
  signal: AbortSignal | undefined,
): Promise<CheckReport<Id>> {
  const damage = (await view.state.backend.findDamage?.(signal)) ?? []
  const faults: Fault[] = damage.map(({ message }) => ({ kind: 'storage', message }))
  if (damage.some(({ treacherous }) => treacherous)) {
    faults.push({ kind: 'storage', message: 'The tags were not checked: only salvage can go on' })
    return { ok: false, tags: 0, ids: 0, problems: faults.map((fault) => toProblem(fault, kind)) }
  }
  const census = new PartCensus()
  let tags = 0
  let ids = 0
  const counts = new ContentCounts()
  const columns = await ColumnAudit.begin(view, signal)
  let head: Head | undefined
  for await (const finding of survey(view, signal)) {
    await columns.note(finding)
    if (finding.type === 'fault') {
      if (finding.fault.kind !== 'columns') faults.push(finding.fault)
    } else if (finding.type !== 'head') counts.add(finding)
    if (finding.type !== 'head') continue
    // A head's parts are known only once the survey has read its directory, and so has moved on.
    census.note(head)
    head = finding.head
    if (isReserved(head.tag)) continue
    if (head.size > 0) tags++
    ids += head.size
  }
  census.note(head)
  faults.push(...(await columns.finish()))

  const { state } = view
  for (const [tag, unnamed] of await census.unnamed(state.backend, faults, signal)) {
    for (const number of await writer.alone(() => confirmOrphans(state, tag, unnamed))) {
      faults.push(orphanFault(tag, number, await readUnnamed(state.backend, tag, number)))
    }
  }
  for await (const tag of state.backend.findUnlisted?.() ?? []) {
    signal?.throwIfAborted()
    const message = `${subjectOf(tag)} is missing from the list of tags`
    faults.push({ kind: 'head', tag, windows: EVERY_WINDOW, message })
  }
  const problems = faults.map((fault) => toProblem(fault, kind))
  return { ok: problems.length === 0, tags, ids, ...counts.others, problems }
}

/**
 * Which of the parts that the survey's head did not name are orphans. The others were written after
 * the survey. The head is read anew: a part that exists both before and after it, and that it does
 * not name, was never in use then and never will be, since numbers are not reused.
 */
async function confirmOrphans(
  state: StoreState,
  tag: string,
  unnamed: number[],
): Promise<number[]> {
  try {
    const head = await attempt(() => uncached(new View(state, new PointInTime())).head(tag))
    // The head's own damage has been reported, and explains its parts.
    if (head instanceof Error) return []
    const named = new Set(head.partNumbers())
    const orphans: number[] = []
    for (const number of unnamed.filter((number) => !named.has(number))) {
      const found = await attempt(() => state.backend.readParts(tag, [number]))
      if (found instanceof Error || found[0]) orphans.push(number)
    }
    return orphans
  } catch (error) {
    if (error instanceof Overtaken) return confirmOrphans(state, tag, unnamed)
    throw error
  }
}
