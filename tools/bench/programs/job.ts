// The child process that runs one suite on one data set.
import type { JobOrder } from '../harness/processes.js'
import { loadSuite } from '../harness/suite.js'

const { suiteName, data, caseNames, settings }: JobOrder = JSON.parse(process.argv[2])
const suite = await loadSuite(suiteName)

await suite.run({
  data,
  settings,
  wants: (...names) => names.some((name) => caseNames.includes(name)),
  report(name, values, trend) {
    if (caseNames.includes(name)) process.send?.({ name, data, values, ...trend })
  },
})
