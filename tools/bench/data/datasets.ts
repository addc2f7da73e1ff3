import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { UsageError } from '../harness/plan.js'
import { ROOT } from '../harness/setup.js'
import { GENERATED } from './synthetic.js'

/** Each tag's IDs, ascending. */
export type Dataset = Map<string, Uint32Array>
type Place = { folder?: string }

const PACKED = '.sets.gz'
const LIST = '.txt'
/** Where `npm run data` writes. */
export const BUILT_FOLDER = join(ROOT, 'data')
const USUAL_FOLDER = existsSync(BUILT_FOLDER) ? BUILT_FOLDER : join(ROOT, '../shared/data')

/** Operands come from this many of the largest sets: most tags of a long tail hold an ID or two. */
const OPERAND_SETS = 2000

/** The folder of real data sets, or undefined if none was named and the usual one is absent. */
export function findDataFolder(named = process.env.IDSET_DATA) {
  // npm runs scripts in the project's root, and records in INIT_CWD where the user was.
  const folder = named ? resolve(process.env.INIT_CWD ?? '', named) : USUAL_FOLDER
  if (existsSync(folder) && isFolder(folder) && datasetNames({ folder }).length > 0) return folder
  if (!named) return undefined
  throw new UsageError(`${named} holds no ${PACKED} files and no folders of ${LIST} files`)
}

export function datasetNames({ folder }: Place): string[] {
  if (!folder) return Object.keys(GENERATED)
  const names = readdirSync(folder).flatMap((entry) => {
    if (entry.endsWith(PACKED)) return [entry.slice(0, -PACKED.length)]
    const path = join(folder, entry)
    return isFolder(path) && listFiles(path).length > 0 ? [entry] : []
  })
  return names.sort()
}

export function loadDataset(name: string, { folder }: Place): Dataset {
  if (!folder) return GENERATED[name]()
  const path = join(folder, name)
  return existsSync(path + PACKED) ? readPacked(path + PACKED) : readLists(path)
}

/** The `[tag, ids]` entries that operands are drawn from. */
export function operandPool(dataset: Dataset) {
  const entries = [...dataset]
  if (entries.length <= OPERAND_SETS) return entries
  return entries.sort(([, a], [, b]) => b.length - a.length).slice(0, OPERAND_SETS)
}

export const countIds = (dataset: Dataset) =>
  [...dataset.values()].reduce((sum, ids) => sum + ids.length, 0)

const isFolder = (path: string) => statSync(path).isDirectory()
const listFiles = (folder: string) => readdirSync(folder).filter((file) => file.endsWith(LIST))

/** Gzipped lines, each a tag, a tab, and the gaps between its IDs. */
function readPacked(path: string): Dataset {
  const dataset: Dataset = new Map()
  for (const line of gunzipSync(readFileSync(path)).toString().trimEnd().split('\n')) {
    const tab = line.indexOf('\t')
    const ids = parseNumbers(line.slice(tab + 1))
    for (let i = 1; i < ids.length; i++) ids[i] += ids[i - 1]
    dataset.set(line.slice(0, tab), ids)
  }
  return dataset
}

/** CRoaring's layout: one file for each set, holding its IDs with commas between them. */
function readLists(folder: string): Dataset {
  const entries = listFiles(folder)
    .sort()
    .map((file) => {
      const ids = parseNumbers(readFileSync(join(folder, file), 'latin1')).sort()
      return [file.slice(0, -LIST.length), ids.filter((id, i) => id !== ids[i - 1])] as const
    })
  return new Map(entries.filter(([, ids]) => ids.length > 0))
}

function parseNumbers(text: string) {
  const numbers = new Uint32Array((text.length + 1) >> 1)
  let count = 0
  let value = -1
  for (let i = 0; i <= text.length; i++) {
    const digit = i < text.length ? text.charCodeAt(i) - 48 : -1
    if (digit >= 0 && digit <= 9) value = Math.max(value, 0) * 10 + digit
    else if (value >= 2 ** 32) throw new Error(`${value} is too large for the 32-bit peers`)
    else if (value >= 0) {
      numbers[count++] = value
      value = -1
    }
  }
  return numbers.slice(0, count)
}
