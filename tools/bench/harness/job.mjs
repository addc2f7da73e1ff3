// The child process that runs one suite on one data set.
import { SUITES } from '../suites/index.mjs'

const { suiteName, data, caseNames, settings } = JSON.parse(process.argv[2])
const suite = await SUITES[suiteName]()

await suite.run({
  data,
  settings,
  wants: (...names) => names.some((name) => caseNames.includes(name)),
  report(name, values, growth) {
    if (caseNames.includes(name)) process.send({ name, data, values, growth })
  },
})
