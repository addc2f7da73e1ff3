// Blobs put together field by field, whether or not the fields make sense.
import { checksumOf } from './reference/blob.js'

export function varint(value: bigint | number) {
  const bytes = []
  let rest = BigInt(value)
  for (; rest >= 128n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128)
  return [...bytes, Number(rest)]
}

/** Puts a version 1 header before the body, and a checksum that matches after it. */
export function blobOf(body: ArrayLike<number>) {
  const blob = new Uint8Array(1 + body.length + 4)
  blob[0] = 0xb1
  blob.set(body, 1)
  new DataView(blob.buffer).setUint32(1 + body.length, checksumOf(blob.subarray(0, -4)), true)
  return blob
}
