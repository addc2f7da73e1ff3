import { readU16, readU32 } from '../../records/fields.js'
import { crc32c, isOneBitAway } from './crc32c.js'

// LevelDB's log format, which its MANIFEST uses too: blocks of fragments, each a masked CRC of
// what follows the length, a 16-bit length, a type, and data. A block's last few bytes are padding.
const BLOCK_BYTES = 32 * 1024
const LENGTH = 4
const TYPE = 6
const HEADER_BYTES = 7
const WHOLE = 1
const FIRST = 2
const LAST = 4
const MASK_DELTA = 0xa282ead8

const mask = (crc: number) => (((crc >>> 15) | (crc << 17)) + MASK_DELTA) >>> 0

function unmask(masked: number): number {
  const rotated = masked - MASK_DELTA
  return ((rotated >>> 17) | (rotated << 15)) >>> 0
}

/**
 * Calls `onRecord` with each record's fragments, and returns the offset of the first damage, if
 * any. LevelDB itself skips damage in silence. An end torn by a crash does not count.
 */
export function scanLog(
  log: Uint8Array,
  onRecord?: (fragments: Uint8Array[]) => void,
): number | undefined {
  let fragments: Uint8Array[] = []
  for (let at = 0; at + HEADER_BYTES <= log.length; ) {
    const room = BLOCK_BYTES - (at % BLOCK_BYTES)
    if (room < HEADER_BYTES) {
      at += room
      continue
    }
    const length = readU16(log, at + LENGTH)
    if (!isSound(log, at, length)) return isFlipped(log, at) || goesOn(log, at) ? at : undefined
    const type = log[at + TYPE]
    at += HEADER_BYTES + length
    if (!onRecord) continue
    if (type === WHOLE || type === FIRST) fragments = []
    fragments.push(log.subarray(at - length, at))
    if (type === WHOLE || type === LAST) onRecord(fragments)
  }
  return undefined
}

function crcAt(log: Uint8Array, at: number, length: number): number | undefined {
  const end = at + HEADER_BYTES + length
  const fits = end <= log.length && (at % BLOCK_BYTES) + HEADER_BYTES + length <= BLOCK_BYTES
  return fits ? crc32c(log, at + TYPE, end) : undefined
}

function isSound(log: Uint8Array, at: number, length: number): boolean {
  return crcAt(log, at, length) === unmask(readU32(log, at))
}

/** A torn write is cut short or filled with rubbish. It is not one bit away from being right. */
function isFlipped(log: Uint8Array, at: number): boolean {
  const length = readU16(log, at + LENGTH)
  for (let bit = 0; bit < 16; bit++) if (isSound(log, at, length ^ (1 << bit))) return true
  const crc = crcAt(log, at, length)
  if (crc === undefined) return false
  const stored = readU32(log, at)
  const inHeader = mask(crc) ^ stored
  return (inHeader & (inHeader - 1)) === 0 || isOneBitAway(crc ^ unmask(stored), 8 * (length + 1))
}

/** Whether a later record begins anywhere after a bad fragment, which then was not the end. */
function goesOn(log: Uint8Array, bad: number): boolean {
  for (let at = bad + 1; at + HEADER_BYTES <= log.length; at++) {
    const type = log[at + TYPE]
    if ((type === WHOLE || type === FIRST) && isSound(log, at, readU16(log, at + LENGTH)))
      return true
  }
  return false
}
