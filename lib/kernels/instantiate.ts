// Starts an embedded WebAssembly module, or says in one plain message why it cannot.
//
// A memory is made at its final size and never grown. Growing detaches the old ArrayBuffer, and
// once V8 has seen any buffer detached it checks for that on every typed-array access, in the whole
// process. The size costs nothing by itself: the system backs only the pages that get used.
import { IdSetError } from '../errors.js'

/** The memory of a running module. */
export interface Memory {
  readonly buffer: ArrayBuffer
}

const PAGE_BYTES = 65536

/** An error while loading is rarely caught, and its stack would only bury the message. */
function cannotStart(cause: string): Error {
  const error = new Error(`level-idset cannot start: ${cause}`)
  error.stack = error.message
  return error
}

/** What V8 sets aside for each memory, whatever its size, so that it needs no bounds checks. */
const RESERVED_GIB = 10
const LIFT_LIMIT =
  'Lift the limit (ulimit -v unlimited), or run Node with --disable-wasm-trap-handler.'

/** How many memories have been made. The first is made as the library loads. */
let memories = 0

function noRoom(): Error {
  if (memories === 0) {
    return cannotStart(
      `there is no room for its WebAssembly memory, for which Node reserves ${RESERVED_GIB} GiB of address space. ${LIFT_LIMIT}`,
    )
  }
  return new IdSetError(
    'LIMIT_EXCEEDED',
    `This needs another WebAssembly memory, and there is no room for it. Node reserves ${RESERVED_GIB} GiB of address space for each, so ${RESERVED_GIB * (memories + 1)} GiB are needed besides its own. ${LIFT_LIMIT}`,
  )
}

/** The exports of the module, which is given in base 64, with a memory of at least `bytes`. */
export function instantiate<Exports extends { readonly memory: Memory }>(
  base64: string,
  bytes: number,
): Exports {
  if (typeof WebAssembly === 'undefined') {
    throw cannotStart('it needs WebAssembly, which is turned off. Run Node without --jitless.')
  }
  const text = atob(base64)
  const binary = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) binary[i] = text.charCodeAt(i)
  try {
    const pages = Math.ceil(bytes / PAGE_BYTES)
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages })
    const instance = new WebAssembly.Instance(new WebAssembly.Module(binary), { env: { memory } })
    memories++
    return instance.exports as unknown as Exports
  } catch (error) {
    if (error instanceof RangeError) throw noRoom()
    throw cannotStart(
      `it needs WebAssembly with SIMD and, in a web page, a content security policy that allows 'wasm-unsafe-eval'. ${error}`,
    )
  }
}
