// Opening a store for salvage, which must get as far as it can.
import type { IdSetError } from '../../errors.js'
import type { BackendSettings, Totals } from '../backends/backend.js'
import { LevelBackend } from '../backends/level/backend.js'
import type { Database } from '../backends/level/database.js'
import type { DamagedDatabase, LevelHandle, SublevelPath } from '../backends/level/handle.js'
import { describeStoresIn } from '../backends/level/sublevels.js'
import { ServerLocation } from '../backends/server-location.js'
import { attempt } from '../maintenance/survey.js'
import { openHandle, refuseSublevel, refuseUrl } from '../open.js'
import { platform } from '../platform/node.js'
import { StoreState } from '../reading/state.js'
import { decodeHead } from '../records/head-record.js'
import { type Manifest, STORE_VERSION } from '../records/manifest.js'

const READING: BackendSettings = {
  readOnly: true,
  createIfMissing: false,
  sync: false,
  profile: 'balanced',
}

/** Opens a store that `openStore` might refuse, for reading, and says what is wrong with it. */
export async function openDamaged(
  where: unknown,
  sublevel: SublevelPath,
): Promise<Omit<DamagedDatabase, 'handle'> & { state: StoreState }> {
  if (where instanceof ServerLocation) {
    refuseSublevel(sublevel)
    const backend = where.newBackend()
    return { damage: [], state: new StoreState(backend, await backend.open(READING), undefined, 0) }
  }
  refuseUrl(where)
  const found: DamagedDatabase =
    typeof where === 'string' && where !== ''
      ? await platform.openDamaged(where, sublevel)
      : { handle: await openHandle(where, sublevel, READING), damage: [] }
  const backend = new DamagedBackend(found.handle, found.damage)
  return { ...found, state: new StoreState(backend, await backend.open(READING), undefined, 0) }
}

/** Opens a database whose manifest or ledger is lost, so long as there is some sign of a store in it. */
class DamagedBackend extends LevelBackend {
  private hasLedger = true
  private readonly outer: Database

  constructor(
    handle: LevelHandle,
    private readonly damage: string[],
  ) {
    super(handle)
    this.outer = handle.outer
  }

  override totals(): Totals | undefined {
    return this.hasLedger ? super.totals() : undefined
  }

  protected override async start(settings: BackendSettings): Promise<Manifest> {
    try {
      return await super.start(settings)
    } catch (error) {
      const { code } = error as IdSetError
      const ours = code === 'NOT_A_STORE' && (await this.mayBeStore())
      if (code !== 'CORRUPT' && !ours) throw error
      this.hasLedger = false
      this.damage.push("The store's manifest or ledger is lost, so a lost tag may go unlisted")
      return { version: STORE_VERSION, profile: settings.profile }
    }
  }

  /**
   * Whether a database without a manifest should be taken for a store. It is one if it has a sound head.
   * If its files are damaged it may be one too, unless stores are found in its sublevels.
   */
  private async mayBeStore(): Promise<boolean> {
    if (await this.hasHead()) return true
    return this.damage.length > 0 && !(await describeStoresIn(this.outer))
  }

  private async hasHead(): Promise<boolean> {
    for await (const page of this.listHeads('')) {
      for (const { tag, record } of page) {
        if (!((await attempt(() => decodeHead(tag, record))) instanceof Error)) return true
      }
    }
    return false
  }
}
