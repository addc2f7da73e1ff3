import { expect, it } from 'vitest'
import { BigIdSet } from '../../lib/index.js'
import { fromAnyRoaring } from '../../tools/cli/input/cells/bitmaps.js'

it.each([12346, 12347, 12347 + 65536])(
  'reads a 64-bit bitmap of %i buckets, which starts like a 32-bit one',
  (length) => {
    const set = BigIdSet.from(Array.from({ length }, (_, i) => BigInt(i) << 32n))
    const bytes = set.toRoaring({ bits: 64 })
    expect(fromAnyRoaring(bytes).equals(set)).toBe(true)
    expect(() => fromAnyRoaring(bytes.subarray(0, -1))).toThrow(/Not a sound/)
  },
)
