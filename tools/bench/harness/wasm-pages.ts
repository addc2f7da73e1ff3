// Node counts a WebAssembly memory at its reserved size, which hides how much of it is in use.
// This module notes each memory as it is made, so it must be loaded before the library.

const PAGE_BYTES = 4096
const BLANK = Buffer.alloc(PAGE_BYTES)
const memories: WebAssembly.Memory[] = []

WebAssembly.Instance = class extends WebAssembly.Instance {
  constructor(...args: [WebAssembly.Module, WebAssembly.Imports?]) {
    super(...args)
    const { memory } = this.exports
    if (memory instanceof WebAssembly.Memory && !memories.includes(memory)) memories.push(memory)
  }
}

/** What Node counts for the memories. */
export const reservedWasmBytes = () =>
  memories.reduce((sum, { buffer }) => sum + buffer.byteLength, 0)

/** The size of the pages that hold anything but zeros. */
export function usedWasmBytes() {
  if (memories.length === 0) throw new Error("The kernels' memory was not seen being made")
  let used = 0
  for (const { buffer } of memories) {
    for (let start = 0; start < buffer.byteLength; start += PAGE_BYTES) {
      if (!BLANK.equals(new Uint8Array(buffer, start, PAGE_BYTES))) used += PAGE_BYTES
    }
  }
  return used
}
