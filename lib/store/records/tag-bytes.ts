const encoder = new TextEncoder()
// By default a leading U+FEFF would be dropped, and two tags would come back as one.
const decoder = new TextDecoder('utf-8', { ignoreBOM: true })

export const encodeTag = (tag: string): Uint8Array => encoder.encode(tag)
export const decodeTag = (bytes: Uint8Array): string => decoder.decode(bytes)

/** An ASCII tag's character codes are its UTF-8 bytes, which spares a call to the encoder. */
export function isAscii(tag: string): boolean {
  for (let i = 0; i < tag.length; i++) if (tag.charCodeAt(i) > 0x7f) return false
  return true
}

const FNV_OFFSET = 0x811c9dc5
const FNV_PRIME = 0x01000193

/** FNV-1a of the tag's UTF-8 bytes. It seeds the checksums of the tag's records. */
export function hashTag(tag: string): number {
  let hash = FNV_OFFSET
  let codes = 0
  for (let i = 0; i < tag.length; i++) {
    const code = tag.charCodeAt(i)
    codes |= code
    hash = Math.imul(hash ^ code, FNV_PRIME)
  }
  if (codes <= 0x7f) return hash >>> 0
  return encodeTag(tag).reduce((sum, byte) => Math.imul(sum ^ byte, FNV_PRIME), FNV_OFFSET) >>> 0
}

/** The order of UTF-8 bytes, which is that of code points, not JavaScript's of UTF-16 units. */
export function compareTags(a: string, b: string): number {
  const shared = Math.min(a.length, b.length)
  for (let i = 0; i < shared; i++) {
    if (a[i] !== b[i]) return (a.codePointAt(i) as number) - (b.codePointAt(i) as number)
  }
  return a.length - b.length
}
