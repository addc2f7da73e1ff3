// The one kernel instance and its memory. The memory has its final size from the start, so views
// of it never detach; the system only backs the pages that get used.
import { BINARY } from './binary.generated.js'
import type { Address, Kernels } from './exports.js'

export type { Address }

const MEMORY_BYTES = 76 * 2 ** 20
const PAGE_BYTES = 65536
/** Vector loops may read and write this far past the end of a list. */
export const SLACK = 256

function instantiate(): Kernels {
  const text = atob(BINARY)
  const binary = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) binary[i] = text.charCodeAt(i)
  const instance = new WebAssembly.Instance(new WebAssembly.Module(binary))
  const exports = instance.exports as unknown as Kernels
  exports.memory.grow((MEMORY_BYTES - exports.memory.buffer.byteLength) / PAGE_BYTES)
  return exports
}

export const kernels = instantiate()

const { buffer } = kernels.memory
export const heap8 = new Uint8Array(buffer)
export const heap16 = new Uint16Array(buffer)
export const heap32 = new Uint32Array(buffer)
export const heap64 = new BigUint64Array(buffer)
export const heapFloats = new Float64Array(buffer)

let free = kernels.firstFreeAddress()

/** Sets memory aside for good. Modules call this once, as they load, for their scratch space. */
export function reserve(bytes: number): Address {
  const address = (free + 63) & ~63
  free = address + bytes + SLACK
  if (free > MEMORY_BYTES) throw new Error('Kernel memory is too small for its reservations')
  return address
}

/** Up to this length a loop beats making a view to copy from. */
const SHORT_COPY = 32

export function copyIn(bytes: Uint8Array, start: number, length: number, to: Address): void {
  if (length <= SHORT_COPY) for (let i = 0; i < length; i++) heap8[to + i] = bytes[start + i]
  else if (length === bytes.length) heap8.set(bytes, to)
  else heap8.set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, length), to)
}

export function copyOut(from: Address, length: number, bytes: Uint8Array, start: number): void {
  if (length <= SHORT_COPY) for (let i = 0; i < length; i++) bytes[start + i] = heap8[from + i]
  else bytes.set(new Uint8Array(buffer, from, length), start)
}

/** The window of the 64-bit ID at an address. */
export function windowAt(address: Address): number {
  const high = heap32[(address >> 2) + 1]
  const middle = heap16[(address >> 1) + 1]
  // Integer arithmetic where it suffices keeps the fields that hold windows unboxed.
  return high < 0x4000 ? (high << 16) | middle : high * 65536 + middle
}

/** The 16-bit value, or the low part of the 64-bit ID, at an address. */
export function lowAt(address: Address): number {
  return heap16[address >> 1]
}
