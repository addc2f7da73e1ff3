import { bitmap } from './bitmap.js'
import { array, runs } from './chunks.js'
import type { Codec } from './codec.js'
import { eliasFano, eliasFanoComplement, eliasFanoRuns } from './elias-fano.js'
import { golombRuns } from './golomb.js'
import { implied } from './implied.js'
import { interpolative } from './interpolative.js'
import { strides } from './strides.js'
import { vbyte, vbyteRuns } from './vbyte.js'

/** Every codec, at the index of its ID. */
export const CODECS: readonly Codec[] = [
  implied,
  bitmap,
  array,
  runs,
  vbyte,
  vbyteRuns,
  eliasFano,
  eliasFanoComplement,
  eliasFanoRuns,
  interpolative,
  golombRuns,
  strides,
]
