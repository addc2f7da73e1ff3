const POLYNOMIAL = 0x82f63b78

/** Moves the CRC register on by one zero bit. */
const shift = (register: number) => (register >>> 1) ^ (register & 1 ? POLYNOMIAL : 0)

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let register = byte
  for (let bit = 0; bit < 8; bit++) register = shift(register)
  return register
})

/** CRC-32C, which LevelDB puts on its log records. Node's zlib has only the other CRC-32. */
export function crc32c(bytes: Uint8Array, start: number, end: number): number {
  let register = -1
  for (let at = start; at < end; at++)
    register = TABLE[(register ^ bytes[at]) & 0xff] ^ (register >>> 8)
  return ~register >>> 0
}

/** Whether flipping one of a message's `bits` would change its CRC by exactly `difference`. */
export function isOneBitAway(difference: number, bits: number): boolean {
  let register = 1
  for (let bit = 0; bit < bits; bit++) {
    register = shift(register)
    if (register >>> 0 === difference >>> 0) return true
  }
  return false
}
