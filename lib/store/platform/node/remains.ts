import { existsSync, readdirSync, realpathSync } from 'node:fs'
import { ClassicLevel } from 'classic-level'
import { storageError } from '../../failures.js'
import type { Remains } from '../platform.js'
import { findFolder, lostCommits, needsLog } from './folder.js'
import { isLog, isTable, withInventory } from './inventory.js'
import { PrivateCopy } from './private-copy.js'

/** Runs LevelDB's own repair on a copy: it rebuilds the MANIFEST and drops unreadable blocks. */
export async function openRemains(location: string): Promise<Remains> {
  let copy: PrivateCopy | undefined
  try {
    const folder = findFolder(location, false)
    const target = new PrivateCopy(folder.path)
    copy = target
    const damage = await withInventory(folder.path, needsLog(folder), async (inventory) => {
      const named = [...inventory.tables, ...inventory.contents.keys()]
      const files = inventory.damage.length > 0 ? readdirSync(folder.path) : named
      target.empty()
      for (const file of files) if (isTable(file) || isLog(file)) await target.copy(file)
      return inventory.damage
    })
    if (readdirSync(target.path).length > 0) await ClassicLevel.repair(target.path)
    const home = await target.open(folder.name, true)
    home.checkLastCommit = (commit) => {
      const lost = lostCommits(folder, commit)
      if (lost && !damage.includes(lost)) damage.push(lost)
    }
    const isAt = (other: string) => existsSync(other) && realpathSync.native(other) === folder.path
    return { home, damage, isAt }
  } catch (error) {
    copy?.delete()
    throw storageError(`read the store ${JSON.stringify(location)}`, error)
  }
}
