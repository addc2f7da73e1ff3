// Roaring bitmaps in any form, as bytes or spelled in hex or base64.
import { BigIdSet } from '../../../../lib/index.js'
import { bitsOfForm, endsFrozen, roaringForm } from '../../../../lib/internal.js'

/** Throws the library's CORRUPT for bytes that are no sound bitmap. */
export function fromAnyRoaring(bytes: Uint8Array): BigIdSet {
  try {
    return BigIdSet.fromRoaring(bytes, { bits: bitsOfForm(roaringForm(bytes) ?? 'portable') })
  } catch (error) {
    // The 64-bit form starts with its count of buckets, which can equal another form's cookie.
    try {
      return BigIdSet.fromRoaring(bytes, { bits: 64 })
    } catch {
      throw error
    }
  }
}

/** As PostgreSQL (\x…), MySQL (0x…) and SQLite (X'…') print bytes, or bare. */
const HEX = /^(?:\\{1,2}x|0x|x'(?=.*'$))?([\da-f]+)'?$/i
const BASE64 = /^[\w+/-]+={0,2}$/
const SHORTEST_TEXT = 8

/**
 * The bytes that `text` spells, if they start like a Roaring bitmap or end like a frozen one.
 * White space is ignored, because encoders wrap their lines.
 */
export function bitmapBytes(text: string): Buffer | undefined {
  if (text.length < SHORTEST_TEXT) return undefined
  const packed = text.replace(/\s+/g, '')
  const hex = HEX.exec(packed)?.[1]
  if (hex === undefined && !BASE64.test(packed)) return undefined
  const bytes =
    hex !== undefined && hex.length % 2 === 0
      ? Buffer.from(hex, 'hex')
      : Buffer.from(packed, 'base64')
  const form = roaringForm(bytes)
  // A list of values has no cookie, so a hash may start like one; its count must be plausible.
  const isChance = form === 'values' && bytes.readUInt32LE(1) > 1 << 20
  return (form !== undefined && !isChance) || endsFrozen(bytes) ? bytes : undefined
}
