/** Little-endian integers, read and written in place at any alignment. */

export const readU16 = (bytes: Uint8Array, at: number) => bytes[at] | (bytes[at + 1] << 8)

export const readU32 = (bytes: Uint8Array, at: number) =>
  (readU16(bytes, at) | (readU16(bytes, at + 2) << 16)) >>> 0

export const readU48 = (bytes: Uint8Array, at: number) =>
  readU32(bytes, at) + readU16(bytes, at + 4) * 2 ** 32

export function writeU16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value
  bytes[at + 1] = value >>> 8
}

export function writeU32(bytes: Uint8Array, at: number, value: number): void {
  writeU16(bytes, at, value)
  writeU16(bytes, at + 2, value >>> 16)
}

export function writeU48(bytes: Uint8Array, at: number, value: number): void {
  writeU32(bytes, at, value >>> 0)
  writeU16(bytes, at + 4, Math.floor(value / 2 ** 32))
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => byte === b[at])
}
