import { extname } from 'node:path'
import { all, and, type BigIdSet, or } from '../../../lib/index.js'
import { watchForWrites } from '../../../lib/internal.js'
import { readContents } from '../export/contents.js'
import { writeFolder } from '../export/folder.js'
import { itemsText } from '../export/items.js'
import { toRoaring } from '../export/roaring.js'
import { csvText, jsonLinesText } from '../export/text.js'
import { Failure, usageFailure } from '../failure.js'
import { hintAtUnknownNames, noSuchTag, parseQueryText } from '../hints.js'
import { signal } from '../interrupt.js'
import { usesKeys } from '../keys.js'
import { escapeControls } from '../output/escape.js'
import { replaceFile } from '../output/file.js'
import { stdout, tell } from '../output/output.js'
import { amounts, counted } from '../output/units.js'
import { type StoreFlags, type WideStore, withStore } from '../store.js'

type Format = 'csv' | 'jsonl' | 'roaring' | 'blob'

interface Options extends StoreFlags {
  readonly query?: string
  readonly items?: boolean
  readonly fields?: readonly string[]
  readonly format?: Format
  readonly output?: string
  readonly json?: boolean
}

/** Where an export goes: with no path, to stdout. */
interface Target {
  readonly format: Format
  readonly path: string | undefined
  /** Whether it is one file with one set in it. */
  readonly isOneSet: boolean
}

const FORMAT_BY_EXTENSION: Record<string, Format | undefined> = {
  '': 'csv',
  '.csv': 'csv',
  '.txt': 'csv',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.roaring': 'roaring',
  '.idset': 'blob',
}

const isText = (format: Format) => format === 'csv' || format === 'jsonl'

export function run(where: string, tags: string[], options: Options): Promise<void> {
  const query = options.query === undefined ? undefined : parseQueryText(options.query)
  const target = targetOf(tags, options)
  return withStore(where, 'read', options, async (store) => {
    const wasWritten = await watchForWrites(store)
    for (const tag of tags) {
      if ((await store.count(tag)) === 0) throw new Failure(await noSuchTag(store, tag))
    }
    const chosen = and(tags.length > 0 ? or(tags) : all(), ...(query ? [query] : []))
    const { format, path } = target
    let amount: string
    if (options.items && isText(format)) {
      const ids = await store.query(chosen, { signal })
      await writeText(path, await itemsText(store, ids, format, options.fields))
      amount = counted(ids.size, 'item')
    } else {
      const matches = query ? await store.query(chosen, { signal }) : undefined
      amount = await writeSets(store, tags, matches, target)
    }
    if (path !== undefined) tell(`Exported ${amount} to ${path}`)
    if (await wasWritten()) {
      tell('note: others wrote during the export, so it may mix states; pause them for one state')
    }
    if (query !== undefined) await hintAtUnknownNames(store, query)
  })
}

function targetOf(tags: readonly string[], { output, ...options }: Options): Target {
  const extension = extname(output ?? '').toLowerCase()
  const implied = FORMAT_BY_EXTENSION[extension]
  const format = options.format ?? (options.json ? 'jsonl' : implied)
  if (format === undefined) {
    throw usageFailure(
      `export writes .csv, .jsonl, .roaring and .idset; for ${extension}, choose with --format`,
    )
  }
  const path = output === '-' ? undefined : output
  if (isText(format)) return { format, path, isOneSet: false }
  if (options.items) throw usageFailure(`items are written as csv or jsonl, not as ${format}`)
  if (path === undefined) throw usageFailure(`--format ${format} needs --output`)
  if (implied === format && tags.length !== 1 && (tags.length > 0 || options.query === undefined)) {
    throw usageFailure(`${path} can hold one tag: name that tag, or give a folder as the output`)
  }
  return { format, path, isOneSet: implied === format }
}

async function writeText(path: string | undefined, text: AsyncIterable<string>): Promise<void> {
  if (path !== undefined) return replaceFile(path, text)
  await stdout.pieces(text)
  await stdout.flush()
}

/** Writes tags, numbers and keys, only of the `matches` if there is a query. Gives the amount in words. */
async function writeSets(
  store: WideStore,
  tags: readonly string[],
  matches: BigIdSet | undefined,
  { format, path, isOneSet }: Target,
): Promise<string> {
  const totals = { tags: 0, ids: 0, numbers: 0, keys: 0 }
  const contents = await readContents(store, tags, matches, totals)
  if (isText(format) || path === undefined) {
    const protect = path === undefined && process.stdout.isTTY ? escapeControls : String
    await writeText(path, format === 'csv' ? csvText(contents, protect) : jsonLinesText(contents))
    return amounts(totals)
  }
  const { profile } = await store.stats()
  const encode = (ids: BigIdSet) => (format === 'blob' ? ids.toBytes({ profile }) : toRoaring(ids))
  if (!isOneSet) {
    const extension = format === 'blob' ? '.idset' : '.roaring'
    await writeFolder(path, contents, extension, ({ ids }) => encode(ids))
    return amounts(totals)
  }
  const ids = matches ?? (await store.get(tags[0]))
  await replaceFile(path, encode(ids))
  if (await usesKeys(store)) tell('note: this file holds IDs alone; a folder also gets their keys')
  return matches ? counted(ids.size, 'ID') : amounts({ tags: 1, ids: ids.size })
}
