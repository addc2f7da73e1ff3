// The lock that one writer of items holds at a time.
//
// Compare-and-set on heads is not enough for items: two puts of one ID may change different tags,
// and so never conflict. And on a cluster the tags of one put cannot change together. So:
//
// - The lock is a lease, which its owner renews. When a lease runs out, another writer may take it.
// - On a cluster, the owner first stores its *intent*, what the commit does to each head. It removes
//   that when all the groups have changed. Whoever gets the lock and finds an intent replays it.
// - An owner that seemed dead may only have been slow. So before a replay, the new owner raises the
//   lock's *epoch* in every group, and the commit script refuses a commit of an earlier epoch.
import { IdSetError } from '../../../errors.js'
import { sleep } from '../../back-off.js'
import { type ItemLock, LockLost } from '../consistency.js'
import type { Connection, SlotCall } from './connection.js'
import { FIRST_GROUP, type Group, type Keys } from './keys.js'
import { randomName, Script } from './script.js'

const LEASE_MS = 2000
const RENEWAL_MS = LEASE_MS / 4
/** A writer that has waited this long asks to be next. Its place is kept for as long again. */
const PATIENCE_MS = 20
const LONGEST_POLL_MS = 10
/** How often one piece of work may lose the lock. */
const MOST_LOSSES = 10
/** A reader looks for half-written items this often. */
const INSPECTION_MS = 1000

/**
 * KEYS: the lock, the lease, the next in line. ARGV: owner, 1 to ask to be next, and an epoch to use
 * at least if a new one is due. That is the time, so that epochs rise even if a failover loses one.
 * Gives 0 for "wait", 1 for "wait, you are next", or else the epoch and any intent.
 */
const ACQUIRE = new Script(`
local holder, waiter = unpack(redis.call('MGET', KEYS[2], KEYS[3]))
if holder ~= ARGV[1] then
  if waiter and waiter ~= ARGV[1] then return 0 end
  if holder then
    if ARGV[2] ~= '1' then return 0 end
    redis.call('SET', KEYS[3], ARGV[1], 'PX', ${PATIENCE_MS})
    return 1
  end
end
local epoch, intent = unpack(redis.call('HMGET', KEYS[1], 'epoch', 'intent'))
epoch = epoch or '0'
if intent then epoch = string.format('%d', math.max(epoch + 1, ARGV[3])) end
redis.call('HSET', KEYS[1], 'owner', ARGV[1], 'epoch', epoch)
redis.call('SET', KEYS[2], ARGV[1], 'PX', ${LEASE_MS})
if waiter == ARGV[1] then redis.call('DEL', KEYS[3]) end
return {epoch, intent}`)

/** KEYS: the lock, the lease. ARGV: owner. The lock stays its owner's until another takes it. */
const ifOwner = (commands: string) =>
  new Script(`if redis.call('HGET', KEYS[1], 'owner') == ARGV[1] then ${commands} end`)

const RENEW = ifOwner(`redis.call('SET', KEYS[2], ARGV[1], 'PX', ${LEASE_MS})`)
const CLEAR_INTENT = ifOwner(`redis.call('HDEL', KEYS[1], 'intent')`)
const RELEASE = ifOwner(`redis.call('HDEL', KEYS[1], 'owner') redis.call('DEL', KEYS[2])`)

/** KEYS: a group's item lock. ARGV: the epoch. */
const RAISE_EPOCH = new Script(`
local epoch = redis.call('HGET', KEYS[1], 'epoch') or '0'
redis.call('HSET', KEYS[1], 'epoch', tonumber(epoch) > tonumber(ARGV[1]) and epoch or ARGV[1])`)

/** KEYS: the lock, the lease. Gives 0 without an intent, 1 if its owner seems alive, else 2. */
const INSPECT = new Script(`
if redis.call('HEXISTS', KEYS[1], 'intent') == 0 then return 0 end
return 2 - redis.call('EXISTS', KEYS[2])`)

/** One holding of the lock. */
export interface Lease {
  readonly owner: string
  readonly epoch: string
  /** An intent may be stored. */
  hasIntent: boolean
}

export class RedisItemLock implements ItemLock {
  /** Set while this store holds the lock, or believes so. */
  lease: Lease | undefined = undefined
  repair: (() => Promise<void>) | undefined = undefined
  private lastInspection: number | undefined = undefined
  private readonly first: Group

  constructor(
    private readonly connection: Connection,
    private readonly keys: Keys,
    private readonly timeout: number,
  ) {
    this.first = keys.groups[FIRST_GROUP]
  }

  /** One call at a time, as the store's writer makes them. */
  async during(work: () => Promise<void>, replay: (intent: Uint8Array) => Promise<void>) {
    const renewal = setInterval(() => this.renew(), RENEWAL_MS).unref()
    try {
      for (let losses = 0; ; losses++) {
        try {
          const intent = await this.acquire()
          if (intent) await this.finish(intent, replay)
          return await work()
        } catch (error) {
          if (!(error instanceof LockLost)) throw error
          if (losses === MOST_LOSSES) throw contended()
        } finally {
          await this.release()
        }
      }
    } finally {
      clearInterval(renewal)
    }
  }

  /** Must reach the replicas: a replay after the write has resolved could undo a later write. */
  async clearIntent(): Promise<void> {
    const { lease } = this
    if (!lease?.hasIntent) return
    await this.connection.write(CLEAR_INTENT, [this.call([lease.owner])])
    lease.hasIntent = false
  }

  /** See `SharedServer.repairItems`. The first look also waits for a lease that is still running. */
  repairIfDue(): Promise<boolean> | undefined {
    const { lastInspection } = this
    const now = performance.now()
    if (lastInspection !== undefined && now - lastInspection < INSPECTION_MS) return undefined
    this.lastInspection = now
    const inspect = async () => {
      const state = Number(await this.run(INSPECT, []))
      if (state < (lastInspection === undefined ? 1 : 2)) return false
      await this.repair?.()
      return true
    }
    // The read that led to this is good without it, and the next writer of items will try again.
    return inspect().catch(() => false)
  }

  /** Resolves to the intent that an earlier owner left, if any. */
  private async acquire(): Promise<Buffer | null | undefined> {
    const owner = randomName()
    const start = performance.now()
    for (let attempt = 1; ; attempt++) {
      const waited = performance.now() - start
      const args = [owner, waited < PATIENCE_MS ? '0' : '1', String(Date.now())]
      const reply = await this.run(ACQUIRE, args, `${this.first.stem}next`)
      if (Array.isArray(reply)) {
        this.lease = { owner, epoch: String(reply[0]), hasIntent: Boolean(reply[1]) }
        return reply[1]
      }
      if (waited > this.timeout + LEASE_MS) throw contended()
      const longest = Number(reply) === 1 ? 0 : Math.min(attempt, LONGEST_POLL_MS)
      await sleep(Math.random() * longest)
    }
  }

  private async finish(intent: Buffer, replay: (intent: Uint8Array) => Promise<void>) {
    const args = [(this.lease as Lease).epoch]
    const calls = this.keys.groups.map(({ slot, itemLock }) => ({ slot, keys: [itemLock], args }))
    await this.connection.write(RAISE_EPOCH, calls)
    await replay(new Uint8Array(intent))
    await this.clearIntent()
  }

  private renew(): void {
    // If another writer takes the lock after all, the next commit finds that out.
    if (this.lease) this.run(RENEW, [this.lease.owner]).catch(() => {})
  }

  private async release(): Promise<void> {
    const { lease } = this
    this.lease = undefined
    // A lease that cannot be given back runs out.
    if (lease) await this.run(RELEASE, [lease.owner]).catch(() => {})
  }

  private run(script: Script, args: string[], ...moreKeys: string[]): Promise<unknown> {
    const call = this.call(args, ...moreKeys)
    return this.connection.request('write to', (client) => script.run(client, call))
  }

  private call(args: string[], ...moreKeys: string[]): SlotCall {
    const { slot, itemLock, stem } = this.first
    return { slot, keys: [itemLock, `${stem}lease`, ...moreKeys], args }
  }
}

const contended = () => new IdSetError('IO', 'Other writers kept the lock on items; try again')
