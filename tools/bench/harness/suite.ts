// What a suite is. Every file in suites/ is one, named after the file, and has a `Suite` as its
// default export. The runner starts a process for each of its data sets and calls `run` there; the
// figures that it reports are judged against the cases' targets and printed.
import { readdirSync } from 'node:fs'

/** The name of our side in every set of figures. */
export const OURS = 'level-idset'

/** The name of the earlier release that `--baseline` gives. */
export const BASELINE = 'the earlier release'

/** A figure for each side. Times are in nanoseconds. */
export type Figures = Record<string, number>

export type Unit = 'time' | 'bytes' | 'bits' | 'times' | 'count' | 'rate'

/** A bound for the geometric mean over the data sets, for each of them, or for some by name. */
export interface Target {
  mean?: number
  each?: number
  on?: Record<string, number>
  /** The most that our figure may grow by for ten times the input. */
  growth?: number
}

export interface Case {
  title: string
  /**
   * What is judged. `speed`: the peer's figure over ours, so more is better. `share`: ours over
   * the peer's, so less is better. `amount`: our figure, where less is better unless it is a rate.
   */
  kind: 'speed' | 'share' | 'amount'
  /** The side that the ratio is taken against. */
  peer?: string
  /** The peer does less work than we do, so trailing it is no loss. */
  isBaseline?: boolean
  /** Of the figures; time by default. */
  unit?: Unit
  target?: Target
}

export interface Timing {
  rounds: number
  /** The least time that a side runs for in one round. */
  sliceMs: number
}

export interface Settings extends Timing {
  /** The size of synthetic inputs, as a fraction of their stated size. */
  scale: number
  /** Whether to run the sides that no target rests on. */
  allPeers: boolean
  /** Where the jobs share the stores that they build. With `--reuse`, it outlives the run. */
  stores: string
  /** A built checkout of an earlier release. The cases that need one are skipped without it. */
  baseline?: string
  /** Where the real data sets are. Without it, data is generated. */
  folder?: string
}

export interface Job {
  data: string
  settings: Settings
  /** Whether any of these cases was asked for. */
  wants(...names: string[]): boolean
  report(name: string, figures: Figures, trend?: Trend): void
}

/** How a case's figures change with the size of its input. */
export interface Trend {
  /** Our figure over the same figure for a tenth of the input. */
  growth?: number
  /** Every side's figure at each number of items, ascending, for a plot. */
  curve?: { size: number; values: Figures }[]
}

export interface Measurement extends Trend {
  name: string
  data: string
  values: Figures
}

export interface Cell extends Measurement {
  /** Absent where the peer cannot do the work at all. */
  score?: number
  /** The target for this data set, if there is one. */
  bound?: number
  missed: boolean
}

/** One case over all data sets. */
export interface Row extends Case {
  name: string
  cells: Cell[]
  mean?: number
  meanMissed: boolean
  missed: boolean
}

export interface Results {
  suiteName: string
  suite: Suite
  dataNames: string[]
  rows: Row[]
  settings: Settings
  seconds: number
}

/** Rows of cells, the heading first. */
export type Grid = string[][]

export interface Suite {
  title: string
  /** `matrix` has a column for each data set and one for their mean; `list` has a row for each. */
  layout: 'matrix' | 'list'
  /** An SVG image of the results, and what it shows in words. */
  chart?: { caption: string; draw(results: Results): string }
  /** Whether `settings.scale` shrinks its inputs. */
  scaled?: boolean
  /** Why it must be skipped on this machine, if it must. */
  missing?(): string | undefined
  /** Paragraphs and tables that `--write` puts in another page of docs/. */
  excerpt?: { page: string; blocks(results: Results): (string | Grid)[] }
  /** By a name that no other suite uses. `--only a.b` picks the group `a.b.c`, `a.b.d` and so on. */
  cases: Record<string, Case>
  dataNames(settings: Settings): string[]
  run(job: Job): Promise<void>
}

export function suiteNames(): string[] {
  const files = readdirSync(new URL('../suites', import.meta.url))
  return files.flatMap((file) => (file.endsWith('.js') ? file.slice(0, -'.js'.length) : [])).sort()
}

export async function loadSuite(name: string): Promise<Suite> {
  return (await import(`../suites/${name}.js`)).default
}
