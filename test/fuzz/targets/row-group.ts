// A row group: its rows, its references to chunks, and its flips.
import { BigIdSet } from '../../../lib/index.js'
import { readRowGroup } from '../../store/reference-columns.js'
import { columnTarget } from '../column-oracle.js'
import { pickHead, putHead, putPart, rowGroupBytes, writerOf } from '../column-stock.js'
import { changeOne, join, nudge, repeat } from '../mutate.js'

export const rowGroup = columnTarget(async (db, random) => {
  const { name, payload } = await pickHead(db, /^r/, random)
  if (random.chance(0.03)) return db.del(join([[0x68], name]))
  const group = readRowGroup(payload)
  const writer = writerOf(random, 3 * (group.chunks.length + group.flips.length))
  if (group.run && random.chance(0.3)) group.run.length = random.pick([1, 80, 2000, 65_536])
  if (group.list && random.chance(0.3)) {
    const [count, step] = [random.pick([0, 1, 50, 200, 65_537]), random.pick([1, 100_003, 2 ** 30])]
    const blob = BigIdSet.from(repeat(count, (i) => BigInt(i * step))).toBytes()
    group.list = await putPart(db, name, group.list[0], writer.bytes(blob.subarray(0, -4)))
  }
  if (random.chance(0.3)) {
    group.flips = changeOne(random, group.flips, (flip) => {
      const others = [{ gains: !flip.gains }, { id: nudge(random, flip.id, 64) }]
      return { ...flip, ...random.pick([...others, { ordinal: random.pick([511, 2 ** 30 - 1]) }]) }
    })
  }
  return putHead(db, name, writer.bytes(rowGroupBytes(group, writer)))
})
