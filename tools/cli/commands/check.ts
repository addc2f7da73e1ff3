import { type CheckReport, IdSetError } from '../../../lib/index.js'
import { EXIT } from '../failure.js'
import { signal } from '../interrupt.js'
import { toJson } from '../output/json.js'
import { stdout, tell } from '../output/output.js'
import { showProblem } from '../output/problems.js'
import { counted, valueCounts } from '../output/units.js'
import { type StoreFlags, withStore } from '../store.js'

export async function run(where: string, options: StoreFlags & { json?: boolean }): Promise<void> {
  const report = await withStore(where, 'read', options, (store) => store.check({ signal })).catch(
    unopened,
  )
  if (!report.ok) process.exitCode = EXIT.failure
  if (options.json) return stdout.lines([toJson(report)])
  if (report.ok) {
    const { tags, ids, numbers, keys } = report
    const parts = [counted(tags, 'tag'), counted(ids, 'ID'), ...valueCounts({ numbers, keys })]
    return stdout.lines([`ok: ${parts.join(', ')}`])
  }
  await stdout.lines(report.problems.map(showProblem))
  await stdout.flush()
  const found = counted(report.problems.length, 'problem')
  const advice = report.problems.every(({ kind }) => kind === 'columns')
    ? 'No data is lost, and "idset compact --columns" makes the columns again.'
    : '"idset salvage" copies what is readable to a new store.'
  tell(`Found ${found}. ${advice}`)
}

/** A store too damaged to open is a finding like any other. */
function unopened(error: unknown): CheckReport<bigint> {
  if (!(error instanceof IdSetError) || error.code !== 'CORRUPT') throw error
  return { ok: false, tags: 0, ids: 0, problems: [{ kind: 'storage', message: error.message }] }
}
