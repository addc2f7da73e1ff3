import type { Profile } from '../../../lib/codecs/profile.js'
import { percent } from '../output/units.js'
import { type Measurement, TIMES, type Time } from './measure.js'

/** The times in which no other method is at least as small and as fast, and better in one. */
export function frontierOf(row: Measurement, rows: readonly Measurement[]): Time[] {
  return TIMES.filter((time) =>
    rows.every((other) => {
      const space = other.bitsPerId - row.bitsPerId
      const delay = other.nanoseconds[time] - row.nanoseconds[time]
      return space > 0 || delay > 0 || (space === 0 && delay === 0)
    }),
  )
}

export interface Recommendation {
  readonly profile: Profile
  readonly reason: string
}

/** A slower profile must save this share of the space. */
const WORTHWHILE = 0.15

/** Goes by size alone, which unlike a timing is the same on every run; the reason gives both. */
export function recommend(rows: readonly Measurement[]): Recommendation {
  const [fast, balanced, compact] = ['fast', 'balanced', 'compact'].map(
    (name) => rows[rows.findIndex((row) => row.name === name)],
  )
  const saving = (smaller: Measurement, larger: Measurement) =>
    1 - smaller.bitsPerId / larger.bitsPerId
  const trade = (smaller: Measurement, larger: Measurement) => {
    const slowdown = smaller.nanoseconds.intersection / larger.nanoseconds.intersection
    const space = `${smaller.name} is ${percent(saving(smaller, larger))} smaller than ${larger.name}`
    return `${space}, and takes ${slowdown.toFixed(1)} times as long to intersect.`
  }
  const faster = saving(balanced, fast) >= WORTHWHILE ? balanced : fast
  const best = saving(compact, faster) >= WORTHWHILE ? compact : faster
  return {
    profile: best.name as Profile,
    reason: `${trade(balanced, fast)}\n${trade(compact, balanced)}`,
  }
}
