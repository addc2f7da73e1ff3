import { ClassicLevel } from 'classic-level'
import { seeded } from '../../support/random.js'

/** Enough scattered IDs to need several segments. */
export function largeSet(): number[] {
  const random = seeded(1)
  let id = 0
  return Array.from({ length: 120_000 }, () => {
    id += 1 + random.below(100)
    return id
  })
}

/** Flips a bit in the middle of the longest record whose key holds `tag`. */
export async function damageRecord(folder: string, tag: string): Promise<void> {
  const db = new ClassicLevel<Buffer, Buffer>(folder, {
    keyEncoding: 'buffer',
    valueEncoding: 'buffer',
  })
  const records = (await db.iterator().all()).filter(([key]) => key.includes(tag))
  const [key, value] = records.sort((a, b) => b[1].length - a[1].length)[0]
  value[value.length >> 1] ^= 1
  await db.put(key, value)
  await db.close()
}
