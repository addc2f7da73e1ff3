import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'

/** Real data is optional: tests that need it report themselves skipped where it is absent. */
export const DATA_FOLDER = process.env.IDSET_DATA ?? '../shared/data'
export const hasData = existsSync(DATA_FOLDER)

const SUFFIX = '.sets.gz'

export const datasetNames = (hasData ? readdirSync(DATA_FOLDER) : []).flatMap((file) =>
  file.endsWith(SUFFIX) ? [file.replace(SUFFIX, '')] : [],
)

/** Each line of a data set is a tag, a tab, and the gaps between its IDs. */
export function loadDataset(name: string): Map<string, Uint32Array> {
  const text = gunzipSync(readFileSync(join(DATA_FOLDER, name + SUFFIX))).toString()
  const entries = text
    .trimEnd()
    .split('\n')
    .map((line) => {
      const tab = line.indexOf('\t')
      let id = 0
      const ids = line
        .slice(tab + 1)
        .split(' ')
        .map((gap) => {
          id += Number(gap)
          return id
        })
      return [line.slice(0, tab), new Uint32Array(ids)] as const
    })
  return new Map(entries)
}
