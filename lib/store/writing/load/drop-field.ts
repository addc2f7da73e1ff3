// dropField goes through the IDs that have the field, not through its tags. So each commit takes all
// of an item's values at once, and rewrites each stretch of the field's column only once.
import { unlessAborted } from '../../../eventually.js'
import { run } from '../../../query/coroutine.js'
import { intersect } from '../../../set/algebra.js'
import { BlockSet } from '../../../set/block-set.js'
import { unpackInto } from '../../../set/unpack.js'
import { setOfWords } from '../../../set/words.js'
import { columnOf } from '../../columns/columns.js'
import { Uniter } from '../../columns/uniter.js'
import { listHeads } from '../../reading/listing.js'
import { visitSegments } from '../../reading/tag-source.js'
import { PointInTime } from '../../reading/timeline.js'
import { View } from '../../reading/view.js'
import type { PutAllOptions, PutAllResult } from '../../types.js'
import { BulkWriter } from '../bulk.js'
import { BULK_ITEMS, BULK_LOSING_HEADS } from '../limits.js'
import { reachOf, TooManyHeads } from '../losses.js'
import type { Planning, PlanStep } from '../steps.js'
import { wantColumns } from '../upgrade.js'
import type { Writer } from '../writer.js'

/** Takes the field's tags, with their metadata, its flag and its numbers out of the store. */
export async function dropField(
  writer: Writer,
  field: string,
  { signal, onProgress }: PutAllOptions,
): Promise<PutAllResult> {
  const write = (plan: PlanStep['plan']) =>
    unlessAborted(
      writer.alone((own) => own([{ type: 'plan', plan }], { signal })),
      signal,
    )
  let holders = BlockSet.EMPTY
  await write(async (tx) => {
    holders = await holdersOfField(tx, field, undefined)
    return []
  })
  const items = holders.size
  onProgress?.({ phase: 'reading', items, fraction: 0 })
  if (items > 0) wantColumns(writer)
  for (let done = 0, most = BULK_ITEMS; done < items; ) {
    const some = new BigUint64Array(Math.min(most, items - done))
    unpackInto(holders, done, some.length, some, 0)
    try {
      await write(async (tx) => {
        // They are looked up again, or `keep` would bring back an item that was dropped meanwhile.
        const ids = await holdersOfField(tx, field, setOfWords(new Uint32Array(some.buffer)))
        const mostHeads = some.length > 1 ? BULK_LOSING_HEADS : Infinity
        return [
          { type: 'items', losses: [{ ids, fields: [field] }], mostHeads },
          { type: 'keep', ids },
        ]
      })
    } catch (error) {
      if (!(error instanceof TooManyHeads)) throw error
      most = Math.ceil(some.length / 2)
      continue
    }
    done += some.length
    most = Math.min(BULK_ITEMS, Math.ceil(1.1 * most))
    onProgress?.({ phase: 'writing', items, fraction: done / items })
  }
  await dropMetadata(writer, field, signal)
  return { items }
}

/** Those of the IDs that have a value of any kind in the field. Undefined stands for all IDs. */
async function holdersOfField(
  { view, pace }: Planning,
  field: string,
  ids: BlockSet | undefined,
): Promise<BlockSet> {
  const holders = new Uniter()
  const column = await columnOf(view, field, pace)
  holders.add(await run(column.holding({ prefix: `${field}:` }, ids, pace)))
  for (const head of await view.heads(reachOf([field]).names)) {
    await run(
      visitSegments(view, head, ids, pace, (own) => holders.add(ids ? intersect(ids, own) : own)),
    )
  }
  return holders.finish()
}

/** A tag that has metadata outlives its IDs, and no column leads to it. */
async function dropMetadata(writer: Writer, field: string, signal: AbortSignal | undefined) {
  const bulk = new BulkWriter(writer, signal)
  const drop = (tag: string) => bulk.push({ type: 'metadata', tag, packed: undefined }, 0)
  for await (const page of listHeads(
    new View(writer.state, new PointInTime()),
    `${field}:`,
    signal,
  )) {
    for (const { tag, metadata } of page) if (metadata) await drop(tag)
  }
  await drop(field)
  await bulk.flush()
}
