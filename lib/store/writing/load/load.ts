import { unlessAborted } from '../../../eventually.js'
import { Pace } from '../../../pace.js'
import type { Domain } from '../../../set/domain.js'
import type { LoadOptions, LoadResult } from '../../types.js'
import { BulkWriter } from '../bulk.js'
import type { Writer } from '../writer.js'
import { Intake } from './intake.js'
import { KeyedPairs } from './keyed-pairs.js'
import { Merger } from './merge.js'
import { Sorter } from './sorter.js'
import { Spill } from './spill.js'

/** An external sort: all input goes into sorted runs, whose merge writes each tag once. */
export async function load<Id>(
  writer: Writer,
  domain: Domain<Id, unknown>,
  source: unknown,
  options: LoadOptions,
): Promise<LoadResult> {
  const { signal, onProgress } = options
  const spill = new Spill()
  const pace = new Pace(signal)
  try {
    const { runs, pairs } = await sortIntoRuns(writer, source, domain, spill, pace, options)
    const merger = new Merger(pace)
    const bulk = new BulkWriter(writer, signal, () => {
      const fraction = spill.bytes === 0 ? 1 : merger.bytesRead / spill.bytes
      onProgress?.({ phase: 'writing', pairs, fraction })
    })
    await merger.merge(runs, (tag, ids) => bulk.add(tag, ids))
    await bulk.flush()
    return { pairs, tags: merger.tags }
  } finally {
    await spill.close()
  }
}

async function sortIntoRuns<Id>(
  writer: Writer,
  source: unknown,
  domain: Domain<Id, unknown>,
  spill: Spill,
  pace: Pace,
  { signal, onProgress }: LoadOptions,
) {
  const sorter = new Sorter(spill, pace)
  const keyed = writer.state.takesKeys ? new KeyedPairs(spill, pace) : undefined
  const report = () => onProgress?.({ phase: 'reading', pairs: intake.pairs, fraction: 0 })
  const intake: Intake<Id> = new Intake(sorter, keyed, domain, pace, signal, report)
  await unlessAborted(intake.read(source), signal)
  report()
  await keyed?.assign(writer, intake.highest, sorter)
  await sorter.flush()
  return { runs: sorter.runs, pairs: intake.pairs }
}
