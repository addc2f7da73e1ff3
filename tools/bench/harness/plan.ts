import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { CACHE, entryOf } from './setup.js'
import type { Settings, Suite } from './suite.js'

export const USAGE = `Usage: npm run bench -- [options]

  --only NAME[,NAME]  suites, cases or groups of cases to run (default: all; see --list)
  --data NAME[,NAME]  data sets to run them on (default: all)
  --folder PATH       where the data sets are (default: $IDSET_DATA; generated data if none)
  --quick             short rounds, the main peer only, synthetic inputs a tenth of the size
  --scale FRACTION    size of the synthetic inputs (default: 1)
  --baseline PATH     a built checkout of an earlier release, for the cases that compare with one
  --reuse             keep the stores of items that are built, and open those that were kept
  --last              measure nothing, and take each suite's figures from its last whole run
  --progress          print every side's figure as soon as it is measured
  --times             also print our own figures, and the ratio to every peer
  --write             rewrite the tables of the suites that ran in docs/performance.md
  --compressors       in place of the suites, make the tables of docs/compressors.md
  --list              name the suites, their cases and their data sets`

export class UsageError extends Error {}

const FULL = { rounds: 9, sliceMs: 15, scale: 1, allPeers: true }
const QUICK = { rounds: 7, sliceMs: 7, scale: 0.1, allPeers: false }

const text = { type: 'string' } as const
const flag = { type: 'boolean' } as const
const OPTIONS = {
  only: text,
  data: text,
  folder: text,
  scale: text,
  baseline: text,
  last: flag,
  progress: flag,
  quick: flag,
  reuse: flag,
  times: flag,
  write: flag,
  compressors: flag,
  list: flag,
  help: flag,
}

export function parseOptions(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS }).values
  } catch (error) {
    throw new UsageError((error as Error).message)
  }
}

export type Options = ReturnType<typeof parseOptions>

export function settingsFor({ quick, scale, baseline }: Options, folder?: string): Settings {
  const settings: Settings = { ...(quick ? QUICK : FULL), stores: CACHE, folder }
  if (baseline !== undefined) {
    // npm runs scripts in the project's root, and records in INIT_CWD where the user was.
    settings.baseline = resolve(process.env.INIT_CWD ?? '', baseline)
    if (!existsSync(entryOf(settings.baseline))) {
      throw new UsageError(`--baseline must name a built checkout, and ${baseline} is none`)
    }
  }
  if (scale !== undefined) settings.scale = Number(scale)
  if (!(settings.scale >= 0.001 && settings.scale <= 1)) {
    throw new UsageError(`--scale must be from 0.001 to 1, not ${scale}`)
  }
  return settings
}

/** A suite to run, with its chosen cases and data sets. */
export interface Part {
  suiteName: string
  suite: Suite
  caseNames: string[]
  dataNames: string[]
  /** Whether those are all that it has. */
  isWhole: boolean
}

export function plan(suites: Record<string, Suite>, options: Options, settings: Settings): Part[] {
  if (options.write && (options.quick || settings.scale < 1)) {
    throw new UsageError('--write needs full rounds and inputs: leave out --quick and --scale')
  }
  const offers = Object.entries(suites).map(([suiteName, suite]) => ({
    suiteName,
    suite,
    caseNames: Object.keys(suite.cases),
    dataNames: suite.dataNames(settings),
  }))
  const only = chooser(
    options.only,
    offers.flatMap((offer) => [offer.suiteName, ...offer.caseNames]),
  )
  const data = chooser(
    options.data,
    offers.flatMap((offer) => offer.dataNames),
  )
  const parts = offers.flatMap((offer) => {
    const caseNames = offer.caseNames.filter((name) => only(offer.suiteName) || only(name))
    const dataNames = offer.dataNames.filter(data)
    if (caseNames.length === 0 || dataNames.length === 0) return []
    const isCut =
      caseNames.length < offer.caseNames.length || dataNames.length < offer.dataNames.length
    if (options.write && isCut) {
      throw new UsageError(`--write needs whole suites: use --only ${offer.suiteName}, no --data`)
    }
    return [{ ...offer, caseNames, dataNames, isWhole: !isCut }]
  })
  if (parts.length === 0) throw new UsageError('None of those cases runs on those data sets')
  return parts
}

/**
 * Tells whether a name, or a group that it belongs to, is in `list`, which has commas between its
 * names. Without a list, all are.
 */
export function chooser(list: string | undefined, known: string[]) {
  const covers = (group: string, name: string) => name === group || name.startsWith(`${group}.`)
  const chosen = list?.split(',') ?? known
  const unknown = chosen.find((group) => !known.some((name) => covers(group, name)))
  if (unknown !== undefined) throw new UsageError(`Nothing is named "${unknown}"; see --list`)
  return (name: string) => chosen.some((group) => covers(group, name))
}
