import type { BitReader } from './reader.js'
import type { BitWriter } from './writer.js'

/** A bit string, given as where each run of ones starts and ends: start, end, start, end, … */
export type Runs = readonly number[]

/** A bit string with rank and select. Positions and ordinals count from zero and are in range. */
export interface RankedBits {
  readonly ones: number
  /** How many ones lie before `position`, which may be the length. */
  rank(position: number): number
  /** The position of the one that has `ordinal` ones before it. */
  select(ordinal: number): number
  /** The position of the first one at or after `position`, or `NONE`. */
  successor(position: number): number
  /** Writes the position of every one to `out`, from `first`. */
  decode(out: Uint32Array, first: number): void
}

/** One that is also quick to read a bit of, and to find zeros in. */
export interface IndexedBits extends RankedBits {
  get(position: number): boolean
  select(ordinal: number, bit?: 0 | 1): number
}

/** A way to store a bit string, whose length the caller keeps. */
export interface BitsFormat<Bits extends RankedBits = RankedBits> {
  write(out: BitWriter, runs: Runs, length: number): void
  open(input: BitReader, length: number): Bits
  /** Roughly how many bits `write` takes. */
  estimate(length: number, runCount: number): number
}

/** Adds the ones in [start, end) to runs that end no later than `end`. */
export function addRun(runs: number[], start: number, end: number): void {
  if (runs.length > 0 && runs[runs.length - 1] >= start) runs[runs.length - 1] = end
  else runs.push(start, end)
}

export function runsOf(ids: Uint32Array): Runs {
  const runs: number[] = []
  for (let i = 0; i < ids.length; i++) addRun(runs, ids[i], ids[i] + 1)
  return runs
}

/** Appends the bit string itself, and returns its position. */
export function writeRuns(out: BitWriter, runs: Runs, length: number): number {
  const start = out.reserve(length)
  for (let i = 0; i < runs.length; i += 2) {
    for (let at = runs[i]; at < runs[i + 1]; at += 32) {
      out.put(start + at, -1 >>> (32 - Math.min(32, runs[i + 1] - at)))
    }
  }
  return start
}
