import { Packr } from 'msgpackr'
import { isStandardPack } from './standard-pack.js'

// Without records the bytes are standard MessagePack. `structuredClone` is off, so a cycle fails.
// MessagePack has no `undefined`, so such a property is left out, as in JSON.
const OPTIONS = {
  useRecords: false,
  variableMapSize: true,
  copyBuffers: true,
  useToJSON: false,
  skipValues: [undefined],
}
const packr = new Packr(OPTIONS)

/** A copy, since msgpackr's results share one buffer. */
export const pack = (value: unknown): Uint8Array => new Uint8Array(packr.pack(value))

/** Works on a copy, since msgpackr leaves a property on its input and may hand out views of it. */
export function unpack(bytes: Uint8Array): unknown {
  if (!isStandardPack(bytes)) throw new Error('The bytes are not standard MessagePack')
  return packr.unpack(new Uint8Array(bytes))
}

/** The fields of a packed map, or undefined if the bytes are anything else. */
export function unpackFields(bytes: Uint8Array): Record<string, unknown> | undefined {
  try {
    const value = unpack(bytes)
    return typeof value === 'object' && value ? (value as Record<string, unknown>) : undefined
  } catch {
    return undefined
  }
}
