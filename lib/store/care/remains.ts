import type { IdSetError } from '../../errors.js'
import type { BackendSettings, Totals } from '../backend.js'
import { LevelBackend } from '../level/backend.js'
import type { Home } from '../level/home.js'
import { openHome, refuseUrl } from '../open.js'
import { platform } from '../platform/node.js'
import type { Remains } from '../platform/platform.js'
import { decodeHead } from '../records/head-record.js'
import { type Manifest, STORE_VERSION } from '../records/manifest.js'
import { ServerLocation } from '../server-location.js'
import { StoreState } from '../state.js'
import { attempt } from './survey.js'

const READING: BackendSettings = {
  readOnly: true,
  createIfMissing: false,
  sync: false,
  profile: 'balanced',
}

/** Opens a store that `openStore` might refuse, for reading, and says what is wrong with it. */
export async function openRemains(
  where: unknown,
): Promise<Omit<Remains, 'home'> & { state: StoreState }> {
  if (where instanceof ServerLocation) {
    const backend = where.newBackend()
    return { damage: [], state: new StoreState(backend, await backend.open(READING), undefined, 0) }
  }
  refuseUrl(where)
  const remains: Remains =
    typeof where === 'string' && where !== ''
      ? await platform.openRemains(where)
      : { home: await openHome(where, READING), damage: [] }
  const backend = new RemainsBackend(remains.home, remains.damage)
  return { ...remains, state: new StoreState(backend, await backend.open(READING), undefined, 0) }
}

/** Does without a manifest and a ledger, so long as there is some sign of a store. */
class RemainsBackend extends LevelBackend {
  private hasLedger = true

  constructor(
    home: Home,
    private readonly damage: string[],
  ) {
    super(home)
  }

  override totals(): Totals | undefined {
    return this.hasLedger ? super.totals() : undefined
  }

  protected override async start(settings: BackendSettings): Promise<Manifest> {
    try {
      return await super.start(settings)
    } catch (error) {
      const { code } = error as IdSetError
      const ours = code === 'NOT_A_STORE' && (this.damage.length > 0 || (await this.hasHead()))
      if (code !== 'CORRUPT' && !ours) throw error
      this.hasLedger = false
      this.damage.push("The store's manifest or ledger is lost, so a lost tag may go unlisted")
      return { version: STORE_VERSION, profile: settings.profile }
    }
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
