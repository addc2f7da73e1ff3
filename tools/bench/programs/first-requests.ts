// Usage: first-requests.js ORDER. Opens a store in a process that has done nothing else, and answers
// some requests. Prints the nanoseconds from opening to the first answer, the bytes that it holds
// after the last, and a checksum of the answers.
import '../harness/wasm-pages.js'
import { crc32 } from 'node:zlib'
import { describeAnswer, type Request } from '../data/requests.js'
import { heldBytes } from '../harness/probes.js'
import { reservedWasmBytes, usedWasmBytes } from '../harness/wasm-pages.js'
import { library, openItems, searchFor } from '../sides/search/idset.js'

export interface OpeningOrder {
  folder: string
  checkout?: string
  fields: string[]
  requests: Request[]
}

const { folder, checkout, fields, requests }: OpeningOrder = JSON.parse(process.argv[2])
await library(checkout)
const before = (await heldBytes()) - reservedWasmBytes()
const start = performance.now()
const store = await openItems(folder, {}, checkout)
let time: number | undefined
let answers = ''
for (const request of requests) {
  const answer = await store.search(searchFor(request, fields))
  time ??= (performance.now() - start) * 1e6
  answers += describeAnswer(answer)
}
const after = (await heldBytes()) - reservedWasmBytes() + usedWasmBytes()
console.log(time, after - before, crc32(answers))
await store.close()
