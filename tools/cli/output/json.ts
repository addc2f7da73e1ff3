import { escapeControls } from './escape.js'

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER)

/** An ID above 2^53−1 becomes a string, because most JSON readers would round it as a number. */
export const idToJson = (id: bigint) => (id <= MAX_SAFE ? String(id) : `"${id}"`)

function exactly(_key: string, value: unknown): unknown {
  if (typeof value !== 'bigint') return value
  return value <= MAX_SAFE ? Number(value) : String(value)
}

/** JSON on one line, with IDs as in `idToJson`, and safe to print on a terminal. */
export function toJson(value: unknown): string {
  return escapeControls(JSON.stringify(value, exactly))
}
