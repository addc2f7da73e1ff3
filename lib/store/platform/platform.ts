import type { BackendSettings } from '../backends/backend.js'
import type { Database } from '../backends/level/database.js'
import type { DamagedDatabase, LevelHandle, SublevelPath } from '../backends/level/handle.js'

/** All that differs between Node and browsers. package.json's "browser" field picks the side. */
export interface Platform {
  openLocation(
    location: string,
    sublevel: SublevelPath,
    settings: BackendSettings,
  ): Promise<LevelHandle>
  /** Opens whatever can be read of a damaged store, without changing it. */
  openDamaged(location: string, sublevel: SublevelPath): Promise<DamagedDatabase>
  /** Makes an application's database safe to write to again after a failed write, if it is LevelDB. */
  replaceLog(root: Database): Promise<void>
  /** Undefined where there is nowhere but memory to spill to. */
  openScratchFile(): Promise<ScratchFile | undefined>
}

export interface ScratchFile {
  write(bytes: Uint8Array, position: number): Promise<void>
  read(position: number, length: number): Promise<Uint8Array>
  close(): Promise<void>
}
