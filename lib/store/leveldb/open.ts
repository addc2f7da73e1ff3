// The ways into a folder. folder.ts has an overview.
import type { BackendSettings } from '../backends/backend.js'
import type { DamagedDatabase, LevelHandle, SublevelPath } from '../backends/level/handle.js'
import { storageError } from '../failures.js'
import { findFolder } from './folder.js'
import { sweepCopies } from './private-copy.js'
import { FolderReader } from './reader.js'
import { openForWriting } from './writer.js'

export async function openFolder(
  location: string,
  sublevel: SublevelPath,
  settings: BackendSettings,
): Promise<LevelHandle> {
  try {
    const folder = findFolder(location, sublevel, settings.createIfMissing && !settings.readOnly)
    await sweepCopies(folder.path)
    return await (settings.readOnly ? FolderReader.open(folder) : openForWriting(folder, settings))
  } catch (error) {
    throw storageError(`open the store ${JSON.stringify(location)}`, error)
  }
}

export async function openDamagedFolder(
  location: string,
  sublevel: SublevelPath,
): Promise<DamagedDatabase> {
  try {
    const folder = findFolder(location, sublevel, false)
    await sweepCopies(folder.path)
    return await (await import('./repair.js')).openRepaired(folder)
  } catch (error) {
    throw storageError(`read the store ${JSON.stringify(location)}`, error)
  }
}
