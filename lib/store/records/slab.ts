const SLAB_BYTES = 32 * 1024

let slab = new ArrayBuffer(0)
let used = 0

/**
 * Zeroed bytes for a key or record on its way to storage. They are cut from a larger shared buffer,
 * because handing a small array of its own to native code takes longer than a read from LevelDB.
 * Do not keep them: that would keep the whole buffer alive.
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
