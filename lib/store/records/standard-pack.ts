// msgpackr always obeys its own extensions to MessagePack, and any that the application has added.
// Some build objects that we never store, and with shared references each dozen bytes can double
// the time to read. So bytes are looked over before msgpackr sees them.

const SHORT_STRING = 0xa0
const NIL = 0xc0
const NEGATIVE = 0xe0
const TIMESTAMP = 0xff

const rows = (first: number, widths: number[]) =>
  widths.map((width, i) => [first + i, width] as const)

/** Markers that a length of this width follows, and then that many bytes: binaries and strings. */
const LENGTH_WIDTHS = new Map([...rows(0xc4, [1, 2, 4]), ...rows(0xd9, [1, 2, 4])])

/** Markers that this many bytes follow: nil, booleans, numbers, and counts of arrays and maps. */
const FIXED_WIDTHS = new Map([
  ...rows(NIL, [0]),
  ...rows(0xc2, [0, 0]),
  ...rows(0xca, [4, 8, 1, 2, 4, 8, 1, 2, 4, 8]),
  ...rows(0xdc, [2, 4, 2, 4]),
])

/** The length of the token at `at`; the items of an array or a map are tokens of their own. */
function tokenLength(bytes: Uint8Array, at: number): number {
  const marker = bytes[at]
  if (marker < SHORT_STRING || marker >= NEGATIVE) return 1
  if (marker < NIL) return 1 + marker - SHORT_STRING
  const width = LENGTH_WIDTHS.get(marker)
  if (width) {
    let length = 0
    for (let i = 1; i <= width; i++) length = 256 * length + bytes[at + i]
    return 1 + width + length
  }
  if (marker === 0xd6 && bytes[at + 1] === TIMESTAMP) return 6
  if (marker === 0xd7 && bytes[at + 1] === TIMESTAMP) return 10
  if (marker === 0xc7 && bytes[at + 1] === 12 && bytes[at + 2] === TIMESTAMP) return 15
  return 1 + (FIXED_WIDTHS.get(marker) ?? Infinity)
}

/** Whether the bytes are whole MessagePack tokens, with no extension but timestamps. */
export function isStandardPack(bytes: Uint8Array): boolean {
  let at = 0
  while (at < bytes.length) at += tokenLength(bytes, at)
  return at === bytes.length
}
