import { type Bounds, boundsOf } from './bounds.js'
import { type Measurement, measure, quicker, type Time } from './measure.js'
import { METHODS, type Method, WIDE_METHODS } from './methods.js'
import { type Amount, countIds, type Ids, type Stratum, sum } from './sample.js'
import { frontierOf, type Recommendation, recommend } from './verdict.js'
import { planWorkload } from './workload.js'

export interface Comparison {
  /** What was measured. Unless it is the whole input, every figure is an estimate for the whole. */
  readonly sample: Amount
  /** 64 if the list compressors were left out, because some ID is too large for them. */
  readonly idBits: 32 | 64
  readonly bounds: Bounds
  /** The profiles, then the list compressors from the smallest. */
  readonly results: (Measurement & { frontier: Time[] })[]
  readonly recommendation: Recommendation
}

/**
 * Methods share code, and in a single pass the first to use it would pay for compiling it. Profiles
 * finish before any list compressor runs, so that they are compiled as in a program that has none.
 */
const PASSES = { profile: 3, compressor: 2 }

type OnMethod = (name: string, shareDone: number) => void

function measureAll<List extends Ids>(
  methods: readonly Method<List>[],
  strata: readonly Stratum[],
  convert: (list: Ids) => List,
  onMethod?: OnMethod,
): Measurement[] {
  const converted = strata.map(({ lists, weight }) => ({ lists: lists.map(convert), weight }))
  const workload = planWorkload(converted)
  const turns = Object.entries(PASSES).flatMap(([kind, passes]) =>
    Array.from({ length: passes }, () => methods.filter((method) => method.kind === kind)).flat(),
  )
  const best = new Map<string, Measurement>()
  for (const [index, method] of turns.entries()) {
    onMethod?.(method.name, index / turns.length)
    const row = measure(method, converted, workload)
    best.set(method.name, quicker(row, best.get(method.name) ?? row))
  }
  return [...best.values()]
}

const narrow = (list: Ids) => (list instanceof Uint32Array ? list : Uint32Array.from(list, Number))
const widen = (list: Ids) =>
  list instanceof Uint32Array ? BigUint64Array.from(list, BigInt) : list

/** Measures every profile and list compressor on a sample that holds at least one ID. */
export function compare(strata: readonly Stratum[], onMethod?: OnMethod): Comparison {
  const isWide = strata.some(({ lists }) => lists.some((list) => list[list.length - 1] >= 2 ** 32))
  const rows = isWide
    ? measureAll(WIDE_METHODS, strata, widen, onMethod)
    : measureAll(METHODS, strata, narrow, onMethod)
  const place = (row: Measurement) => (row.kind === 'profile' ? 0 : row.bitsPerId)
  return {
    sample: {
      tags: sum(strata, ({ lists }) => lists.length),
      ids: sum(strata, ({ lists }) => countIds(lists)),
    },
    idBits: isWide ? 64 : 32,
    bounds: boundsOf(strata),
    results: rows
      .map((row) => ({ ...row, frontier: frontierOf(row, rows) }))
      .sort((a, b) => place(a) - place(b)),
    recommendation: recommend(rows),
  }
}
