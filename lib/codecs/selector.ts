// Picks each block's codec: the least payload bytes plus a charge for the time to decode them.

import { type Block, CODEC_NAMES, type CodecName, DENSE_IDS } from '../blocks/block.js'
import { encoding } from '../blocks/scratch.js'
import type { Address } from '../kernels/memory.js'
import type { Codec } from './codec.js'
import type { Profile } from './profile.js'
import { Sample } from './sample.js'
import { CODECS } from './table.js'

/** A codec and its charge, in bytes for each value that it decodes. The earlier wins a tie. */
type Offer = readonly [codec: Codec, charge: number]

function offer(name: CodecName, charge = 0): Offer {
  return [CODECS[CODEC_NAMES.indexOf(name)], charge]
}

const FAST = [offer('bitmap'), offer('runs'), offer('array')]
const FAST_FOR_FEW = [...FAST, offer('vbyte')]

const BALANCED = [
  offer('bitmap'),
  offer('vbyte-runs', 1 / 8),
  offer('elias-fano-complement', 1 / 16),
  offer('elias-fano', 1 / 16),
  offer('elias-fano-runs', 1 / 16),
  offer('vbyte', 1 / 8),
  offer('runs'),
  offer('array'),
]

/** IDs that mostly stand alone have far more edges than IDs, which are not worth measuring. */
const BALANCED_WITHOUT_RUNS = BALANCED.filter(([codec]) => !codec.name.endsWith('runs'))
const MOST_RUNS_PER_ID = 3 / 4

/** Strides would spell out a long run ID by ID to save a byte or two, were it not charged a little. */
const COMPACT = CODEC_NAMES.map((name) => offer(name, name === 'strides' ? 1 / 1024 : 0))

function offersFor({ block, runs }: Sample, profile: Profile): readonly Offer[] {
  if (profile === 'balanced') {
    return runs > MOST_RUNS_PER_ID * block.count ? BALANCED_WITHOUT_RUNS : BALANCED
  }
  if (profile === 'compact') return COMPACT
  return block.isWide || block.count < DENSE_IDS ? FAST_FOR_FEW : FAST
}

export interface Choice {
  readonly codec: Codec
  /** The payload, valid until the next choice is made. */
  readonly at: Address
  readonly length: number
}

/** `block` is in kernel memory, and not implied. */
export function chooseCodec(block: Block, profile: Profile): Choice {
  const sample = new Sample(block, profile === 'compact')
  let best = CODECS[0]
  let lowest = Infinity
  for (const offered of offersFor(sample, profile)) {
    const codec = offered[0]
    if (block.isWide && !codec.spansWindows) continue
    const charge = offered[1] * codec.work(sample)
    if (codec.leastBytes(sample) + charge >= lowest) continue
    const price = codec.measure(sample) + charge
    if (price < lowest) {
      best = codec
      lowest = price
    }
  }
  return { codec: best, at: encoding.trial, length: best.encode(sample, encoding.trial) }
}

/** The payload bytes of every codec that could hold the block, at its smallest. */
export function priceCodecs(block: Block): { codec: Codec; length: number }[] {
  const sample = new Sample(block, false)
  return CODECS.filter(
    (codec) => (codec.spansWindows || !block.isWide) && codec.leastBytes(sample) < Infinity,
  ).map((codec) => ({ codec, length: codec.measure(sample) }))
}
