import { compare } from '../compare/comparison.js'
import { type Report, showReport } from '../compare/report.js'
import { sampleSource } from '../compare/source.js'
import { Failure } from '../failure.js'
import type { InputOptions } from '../input/options.js'
import { toJson } from '../output/json.js'
import { stdout } from '../output/output.js'
import { Progress } from '../output/progress.js'

interface Options extends InputOptions {
  readonly sample: number
  readonly json?: boolean
}

export async function run(paths: string[], { sample, json, ...inputOptions }: Options) {
  const progress = new Progress()
  let report: Report
  try {
    const { input, strata } = await sampleSource(paths, inputOptions, sample, progress)
    if (strata.length === 0) throw new Failure('there are no IDs to compare')
    const comparison = compare(strata, (name, share) => progress.update(`measuring ${name}`, share))
    report = { input, sampled: comparison.sample.ids < input.ids, ...comparison }
  } finally {
    progress.stop()
  }
  await stdout.lines(json ? [toJson(report)] : showReport(report))
}
