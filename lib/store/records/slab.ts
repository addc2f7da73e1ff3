const SLAB_BYTES = 32 * 1024

let slab = new ArrayBuffer(0)
let used = 0

/**
 * Zeroed bytes for a key or record on its way to storage; whatever keeps them keeps their slab.
 * A small array of its own costs more to hand to native code than LevelDB takes for a read.
 */
export function transientBytes(length: number): Uint8Array {
  if (length > SLAB_BYTES / 4) return new Uint8Array(length)
  if (used + length > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_BYTES)
    used = 0
  }
  used += length
  return new Uint8Array(slab, used - length, length)
}
