import type { IdSetError } from '../../errors.js'
import { type Backend, WHATEVER_IS_THERE } from '../backends/backend.js'
import { isDamage } from '../failures.js'
import { Head } from '../records/head.js'
import { decodeHead } from '../records/head-record.js'

/** Takes the place of a head that cannot be read, so that its tag can be deleted. */
class StandIn extends Head {
  readonly parts: number[] = []

  override get vacant(): boolean {
    return false
  }

  override partNumbers(): number[] {
    return this.parts
  }
}

/**
 * A stand-in with what deleting the tag must know, and its damaged head can no longer tell.
 *
 * The parts to delete are found by listing all parts. The size and checksum to take off the store's
 * totals are found by subtracting those of every other head from the totals. `met` has the heads that
 * this transaction has read, so a second damaged tag in it does not claim the same remainder.
 */
export async function standInFor(
  backend: Backend,
  tag: string,
  damage: IdSetError,
  met: ReadonlyMap<string, Head>,
): Promise<Head> {
  const head = new StandIn(tag)
  head.damage = damage
  // A server keeps no totals, and deletes a tag's parts along with its head.
  if (backend.consistency.isContended) {
    head.stamp = WHATEVER_IS_THERE
    return head
  }
  const totals = backend.totals?.()
  if (!totals) throw damage
  let { ids: size, checksums: checksum } = totals
  let listed = false
  for await (const page of backend.listHeads('')) {
    for (const { tag: other, record } of page) {
      listed ||= other === tag
      const stamp = other === tag ? undefined : (met.get(other)?.stamp ?? stampOf(other, record))
      size -= stamp?.size ?? 0
      checksum = (checksum - (stamp?.checksum ?? 0)) >>> 0
    }
  }
  // If even the listing lacks the head, the database itself is damaged, and only salvage helps.
  if (!listed) throw damage
  head.stamp = { generation: 0, checksum, size: Math.max(0, size) }
  for await (const page of backend.listParts()) {
    for (const part of page) if (part.tag === tag) head.parts.push(part.number)
  }
  return head
}

function stampOf(tag: string, record: Uint8Array) {
  try {
    return decodeHead(tag, record).stamp
  } catch (error) {
    if (isDamage(error)) return undefined
    throw error
  }
}
