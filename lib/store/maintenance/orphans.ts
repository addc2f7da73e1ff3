// An orphan is a part that no head names: a sign of a lost write, and all that is left of a lost head.
import { verifyBlocks } from '../../blocks/expand.js'
import { Pace } from '../../pace.js'
import type { Backend } from '../backends/backend.js'
import { subjectOf } from '../records/damage.js'
import type { Head } from '../records/head.js'
import { isIntactPart, PartKind } from '../records/part.js'
import { sealOf } from '../records/seal.js'
import { idsOfSegment, numbersOfSegment, Segment } from '../records/segment.js'
import { isKeyRecord, isNumberField } from '../records/tag-bytes.js'
import { isKnownName } from './content.js'
import type { Fault } from './faults.js'
import { attempt } from './survey.js'

/** Notes the parts that heads name, to find those that none does. */
export class PartCensus {
  private readonly named = new Map<number, string>()

  /** The head's directory must have been read, if it can be. */
  note(head: Head | undefined): void {
    if (head) for (const number of head.partNumbers()) this.named.set(number, head.tag)
  }

  /** The numbers of the other parts, by tag. A listing that breaks off is added to `faults`. */
  async unnamed(backend: Backend, faults: Fault[], signal: AbortSignal | undefined) {
    const unnamed = new Map<string, number[]>()
    const pace = new Pace(signal)
    const failure = await attempt(async () => {
      for await (const page of backend.listParts()) {
        for (const { tag, number } of page) {
          if (this.named.get(number) === tag) continue
          if (!unnamed.has(tag)) unnamed.set(tag, [])
          unnamed.get(tag)?.push(number)
        }
        if (pace.due()) await pace.pause()
      }
    })
    if (failure) faults.push({ kind: 'storage', message: failure.message })
    return unnamed
  }
}

/** Reads a part that no head names. Resolves to undefined unless it is a sound segment with IDs. */
export async function readUnnamed(backend: Backend, tag: string, number: number) {
  const segment = await attempt(async () => {
    const [record] = await backend.readParts(tag, [number])
    if (!record || !isKnownName(tag) || isKeyRecord(tag)) return undefined
    const kind = isNumberField(tag) ? PartKind.Numbers : PartKind.Segment
    if (record[0] !== kind || !isIntactPart(tag, number, record)) return undefined
    const numbers = kind === PartKind.Numbers ? numbersOfSegment(tag, record) : undefined
    const ids = numbers?.ids ?? idsOfSegment(tag, record)
    verifyBlocks(ids.blocks)
    return ids.size > 0 ? new Segment(sealOf(record), ids, numbers) : undefined
  })
  return segment instanceof Error ? undefined : segment
}

export function orphanFault(tag: string, number: number, segment: Segment | undefined): Fault {
  const ids = segment?.stored
  return {
    kind: 'orphan',
    tag,
    windows: ids && { first: ids.firstWindow, last: ids.lastWindow },
    message: `${subjectOf(tag)} has a record ${number} that its head does not name`,
  }
}
