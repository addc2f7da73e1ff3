import { dac } from './compressors/dac.js'
import { dint } from './compressors/dint.js'
import { eliasDelta } from './compressors/elias-delta.js'
import { eliasFano } from './compressors/elias-fano.js'
import { eliasGamma } from './compressors/elias-gamma.js'
import { interpolative } from './compressors/interpolative.js'
import { optPFor } from './compressors/opt-pfor.js'
import { optVByte } from './compressors/opt-vbyte.js'
import { pefOptimal, pefUniform } from './compressors/partitioned-elias-fano.js'
import { pforDelta } from './compressors/pfor-delta.js'
import { qmx } from './compressors/qmx.js'
import { rice } from './compressors/rice.js'
import { rlz } from './compressors/rlz.js'
import { roaring } from './compressors/roaring.js'
import { simdBp128 } from './compressors/simd-bp128.js'
import { simple8b } from './compressors/simple8b.js'
import { simple9 } from './compressors/simple9.js'
import { simple16 } from './compressors/simple16.js'
import { slicing } from './compressors/slicing.js'
import { topKHybrid } from './compressors/top-k-hybrid.js'
import { vbyte } from './compressors/vbyte.js'
import { zombit, zombitRecursive, zombitRrr } from './compressors/zombit.js'

/** A list's first byte is its compressor's place here, so new rows go at the end. */
export const FORMATS = {
  vbyte,
  'opt-vbyte': optVByte,
  'elias-gamma': eliasGamma,
  'elias-delta': eliasDelta,
  rice,
  'simd-bp128': simdBp128,
  'pfor-delta': pforDelta,
  'opt-pfor': optPFor,
  simple9,
  simple16,
  simple8b,
  qmx,
  dint,
  'elias-fano': eliasFano,
  'pef-uniform': pefUniform,
  'pef-optimal': pefOptimal,
  roaring,
  slicing,
  interpolative,
  dac,
  zombit,
  'zombit-rrr': zombitRrr,
  'zombit-recursive': zombitRecursive,
  'top-k-hybrid': topKHybrid,
  rlz,
}

export type Compressor = keyof typeof FORMATS

/** The name of every compressor. Later versions may add to it. */
export const COMPRESSORS: readonly Compressor[] = Object.freeze(
  Object.keys(FORMATS) as Compressor[],
)
