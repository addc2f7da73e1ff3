// A store in a LevelDB folder. Nothing in a folder changes until it is known to be empty, or to be
// a sound LevelDB that has a store or room for one. The parts, in the order in which they are used:
//
//   folder.ts, marker-file.ts   whether a path can be a store at all
//   inventory.ts, log-file.ts   which files make up the database, and whether they are sound
//   writer.ts                   the one writer, with lock.ts and recovery.ts
//   reader.ts                   any number of readers, each with a mirror.ts in a private-copy.ts
//   repair.ts                   what is left of a damaged folder, with table-damage.ts
import { mkdirSync, readdirSync, statSync } from 'node:fs'
import { describe, IdSetError } from '../../errors.js'
import type { StorageDamage } from '../backends/backend.js'
import type { SublevelPath } from '../backends/level/handle.js'
import { storageError } from '../failures.js'
import { realPathOf } from './files.js'
import { type Inventory, isLog, isTable, withInventory } from './inventory.js'
import { LOCK_FILE } from './lock.js'
import { MARKER_FILE, type Marker, readMarker } from './marker-file.js'

/** A folder as it was found, and the place of the store in its database. */
export interface Folder {
  /** The real path: LevelDB takes `a` and `a/` for two databases, and locks neither from the other. */
  readonly path: string
  readonly sublevel: SublevelPath
  /** How messages refer to the store. */
  readonly name: string
  /** What the file IDSET says. That concerns only a store in the root, and none in a sublevel. */
  readonly marker: Marker | undefined
  /** It holds no database yet. */
  readonly blank: boolean
}

/** What an interrupted creation leaves, and what systems put in any folder. */
const LEFTOVERS = /^(IDSET(\.tmp|\.lock)?|LOCK|LOG(\.old)?|MANIFEST-000001|000001\.dbtmp)$/
const CLUTTER = /^(\.DS_Store|\._.*|\.gitkeep|\.keep|Thumbs\.db|desktop\.ini|lost\+found)$/

/** Throws `NOT_A_STORE` unless the path has a LevelDB or, with `create`, could be given one. */
export function findFolder(location: string, sublevel: SublevelPath, create: boolean): Folder {
  const name = JSON.stringify(location)
  const refuse = (reason: string) => new IdSetError('NOT_A_STORE', reason)
  const found = statSync(location, { throwIfNoEntry: false })
  if (found && !found.isDirectory()) throw refuse(`${name} is a file, and a store is a folder`)
  if (!found && !create) throw refuse(`There is no store at ${name}`)
  if (!found) mkdirSync(location, { recursive: true })
  const path = realPathOf(location)
  const files = readdirSync(path).filter((file) => !CLUTTER.test(file))
  const marker = readMarker(path)
  const begun = files.some((file) => file.startsWith(MARKER_FILE)) && !marker?.commit
  const blank = files.length === 0 || (begun && files.every((file) => LEFTOVERS.test(file)))
  if (blank && !create) throw refuse(`There is no store at ${name}`)
  const hasManifest = files.some((file) => file === 'CURRENT' || file.startsWith('MANIFEST-'))
  const isLevelDb = files.some(isTable) || (hasManifest && files.some(isLog))
  if (!blank && !marker && !isLevelDb && !files.includes(LOCK_FILE)) {
    throw refuse(`The folder ${name} holds other files, and no level-idset store`)
  }
  const within = sublevel.length > 0 ? ` (sublevel ${sublevel.map(describe).join(', ')})` : ''
  return { path, sublevel, name: name + within, marker, blank }
}

/** Whether a missing log is damage. After a clean close it was empty, and backup tools often skip it. */
export const needsLog = ({ marker }: Folder) => !marker || marker.pid !== undefined

/** Like `withInventory`, but throws `CORRUPT` if the files are damaged. */
export function withSoundInventory<T>(
  folder: Folder,
  use: (inventory: Inventory) => Promise<T>,
): Promise<T> {
  return withInventory(folder.path, needsLog(folder), (inventory) => {
    if (inventory.damage.length > 0) throw damagedError(folder, inventory.damage.join(', '))
    return use(inventory)
  })
}

/** Says what is wrong if the marker knows of a later commit than the store's last. */
export function lostCommits({ marker, sublevel }: Folder, commit: number): string | undefined {
  if (!marker || sublevel.length > 0 || commit >= marker.commit) return undefined
  return `it once held ${marker.commit} commits, and now ends after ${commit}`
}

export function checkLastCommit(folder: Folder, commit: number): void {
  const damage = lostCommits(folder, commit)
  if (damage) throw damagedError(folder, damage)
}

export async function findDamage(folder: Folder, signal?: AbortSignal): Promise<StorageDamage[]> {
  const { findTableDamage } = await import('./table-damage.js')
  return findTableDamage(folder.path, signal).catch((error) => {
    signal?.throwIfAborted()
    throw storageError(`check the store ${folder.name}`, error)
  })
}

function damagedError({ name }: Folder, damage: string): IdSetError {
  return new IdSetError(
    'CORRUPT',
    `The store ${name} is damaged: ${damage}. \`idset salvage\` copies what is left to a new store`,
  )
}
