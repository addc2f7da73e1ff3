import { existsSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { aboutFile, Failure } from '../failure.js'
import { isDatabase } from '../store.js'
import { readTagIndex, TAG_INDEX } from './tag-index.js'

export interface InputFile {
  /** Undefined for standard input. */
  readonly path: string | undefined
  /** What messages call it. */
  readonly name: string
  /** The tag that its name stands for. */
  readonly tag: string | undefined
  readonly size: number | undefined
}

const STDIN: InputFile = { path: undefined, name: 'stdin', tag: undefined, size: undefined }
const EXTENSION =
  /(\.(txt|csv|tsv|ids|list|dat|json|jsonl|ndjson|parquet|docs|bin|roaring|idset))?(\.gz)?$/i
const DOCS_COMPANION = /\.(freqs|sizes|terms|documents|urls|termlex|doclex)$/
const CLUTTER = /^(\.|(thumbs\.db|desktop\.ini|__MACOSX)$)/i

/** The files that `paths` name, with folders walked in name order. `-` is standard input. */
export function listFiles(paths: readonly string[]): InputFile[] {
  const files: InputFile[] = []
  const visited = new Set<string>()
  const indexes = new Map<string, Map<string, string>>()

  function addFile(path: string, nameInFolder: string, stats: Stats): void {
    if (!stats.isFile()) return void files.push({ ...STDIN, path, name: path })
    const folder = dirname(path)
    const index = indexes.get(folder) ?? readTagIndex(folder)
    indexes.set(folder, index)
    // Some file systems take accents apart; people type them whole.
    const tag = index.get(basename(path)) ?? nameInFolder.replace(EXTENSION, '').normalize()
    files.push({ path, name: path, tag, size: stats.size })
  }

  function addFolder(folder: string, prefix: string): void {
    const real = realpathSync(folder)
    if (visited.has(real)) return
    visited.add(real)
    for (const name of readdirSync(folder).sort()) {
      const path = join(folder, name)
      if (CLUTTER.test(name) || name === TAG_INDEX || isDocsCompanion(path)) continue
      const stats = stat(path)
      if (stats.isFile()) addFile(path, prefix + name, stats)
      else if (stats.isDirectory() && !isDatabase(path)) addFolder(path, `${prefix}${name}/`)
    }
  }

  for (const path of paths) {
    if (path === '-') {
      if (!files.includes(STDIN)) files.push(STDIN)
    } else if (isDatabase(path)) {
      throw new Failure(`${path} is a database, not a file to import; use export or backup on it`)
    } else if (basename(path) !== TAG_INDEX) {
      const stats = stat(path)
      if (stats.isDirectory()) addFolder(path, '')
      else addFile(path, basename(path), stats)
    }
  }
  return files
}

/** A file whose name stands for no tag. */
export function oneFile(path: string): InputFile {
  return path === '-' ? STDIN : { path, name: path, tag: undefined, size: stat(path).size }
}

function isDocsCompanion(path: string): boolean {
  const docs = path.replace(DOCS_COMPANION, '.docs')
  return docs !== path && (existsSync(docs) || existsSync(`${docs}.gz`))
}

function stat(path: string): Stats {
  try {
    return statSync(path)
  } catch (error) {
    throw aboutFile(path, error)
  }
}
