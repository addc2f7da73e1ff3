// One opening of a store: a run of random steps, each checked against the model.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { IdSetError, type StoreOptions, salvage } from 'level-idset'
import type { Write } from './calls.js'
import { type Held, holdCursor, holdListing, holdReader } from './held.js'
import { randomBulkWrite, randomPutAll } from './items.js'
import { assignIds } from './keys.js'
import type { Model } from './model.js'
import { open, type Place } from './place.js'
import { randomRead } from './reads.js'
import { ask, expectAnswer, expectSame, verify, verifyAll } from './verify.js'
import type { AnyStore, World } from './world.js'
import { randomLoad, randomWrite } from './writes.js'

const MOST_HELD = 6
const ABORTED = new Error('Aborted by the soak')

/** What outlasts the openings of one store. */
export interface Episode {
  readonly world: World
  readonly model: Model
  readonly place: Place
  /** For the store's folder, and for copies of it. */
  readonly folder: string
  /** Notes a call, for the count and for the report of a failure. */
  log(call: string): void
}

export class Opening {
  private readonly world: World
  private readonly model: Model
  private readonly held: Held[] = []
  /** A read-only store that follows the writer, while there is one. */
  private follower: AnyStore | undefined
  private documents = 0

  constructor(
    private readonly episode: Episode,
    private readonly store: AnyStore,
    private readonly options: StoreOptions,
  ) {
    this.world = episode.world
    this.model = episode.model
  }

  step(): Promise<unknown> {
    const { world, model } = this
    return world.choose<Promise<unknown>>([
      [300, () => this.write(randomWrite(world, model))],
      [300, () => this.read()],
      [40, () => this.burst()],
      [10, () => this.abortRead()],
      [5, () => this.abortWrite()],
      [3, () => this.write(randomLoad(world, world.random.pick([30, world.most / 30])), false)],
      [3, () => this.write(randomPutAll(world, world.random.pick([30, world.most / 10])), false)],
      [6, () => this.write(randomBulkWrite(world), false)],
      [20, () => this.hold()],
      [100, () => this.useHeld()],
      [2, () => this.openOrCloseFollower()],
      [1, () => Promise.all([this.compact(), this.check(), this.burst()])],
      [0.5, () => this.restoreCopy()],
      [0.2, () => this.salvageCopy()],
    ])
  }

  /** Gives a new store its first contents. Some stores begin with tags alone. */
  async fill(): Promise<void> {
    const { world } = this
    // Before the first key, an ID that one commit adds and removes may be given out, or may not.
    if (world.hasKeys) await this.write(assignIds(world, 1))
    await this.write(randomLoad(world, 2 * world.words), false)
    if (world.random.chance(0.7)) await this.write(randomPutAll(world, world.most), false)
  }

  /** Closes all but the store itself, and checks the whole of it. */
  async finish(): Promise<void> {
    for (const held of this.held.splice(0)) await held.close()
    if (this.follower) await this.openOrCloseFollower()
    await this.check()
    await verifyAll(this.world, this.store, this.model, 'store')
  }

  /** Makes the call, and changes the model, before it first waits. Gives whether it was accepted. */
  private async write(write: Write, isAtomic = true): Promise<boolean> {
    const { documents } = this.episode.place
    const key = `${this.documents++ % 1000}`
    const value = `${this.world.random.u32()}`
    const sublevel = isAtomic && this.world.random.chance(0.2) ? documents : undefined
    this.episode.log(`${write.text}${sublevel ? ' with also' : ''}`)
    const refusal = write.apply(this.model)
    const options = sublevel && { also: [{ type: 'put' as const, sublevel, key, value }] }
    const result = write.result?.()
    const outcome = await write.call(this.store, options).then(
      (answer) => (result === undefined ? undefined : expectSame(write.text, answer, result)),
      (cause) => {
        if (cause instanceof IdSetError && cause.code === refusal) return refusal
        throw new Error(`${write.text} failed`, { cause })
      },
    )
    expectSame(`The refusal of ${write.text}`, outcome, refusal)
    if (sublevel) {
      expectSame(`Whether ${write.text} wrote also`, (await sublevel.get(key)) === value, !refusal)
    }
    return !refusal
  }

  private async read(): Promise<void> {
    const { world, model } = this
    const read = randomRead(world, model)
    const follower = world.random.chance(0.1) ? this.follower : undefined
    this.episode.log(read.text)
    await follower?.refresh()
    await verify(follower ?? this.store, read, [model], follower ? 'follower' : 'store')
  }

  /** Writes and reads, none of which waits for another. */
  private async burst(): Promise<void> {
    const { world, model } = this
    await this.follower?.refresh()
    const states = [model.copy()]
    const calls: Promise<void>[] = []
    let resolved = 0
    for (let left = world.random.pick([3, 8, 20]); left > 0; left--) {
      if (world.random.chance(0.6)) {
        const writing = this.write(randomWrite(world, model))
        const index = states.push(model.copy()) - 1
        const noting = writing.then((isAccepted) => {
          // A refusal can come before the writes that were called earlier are done.
          if (isAccepted) resolved = Math.max(resolved, index)
        })
        calls.push(noting)
      } else {
        const follower = world.random.chance(0.3) ? this.follower : undefined
        const name = follower ? 'follower' : 'store'
        const read = randomRead(world, model, false)
        // A read sees one state: with all writes that had resolved, and perhaps some later ones.
        const from = follower ? 0 : resolved
        this.episode.log(`${name}.${read.text} beside writes`)
        const asking = ask(follower ?? this.store, read, name)
        calls.push(asking.then((answer) => expectAnswer(read, answer, states.slice(from), name)))
      }
      calls.at(-1)?.catch(() => {})
      if (world.random.chance(0.3)) await new Promise(setImmediate)
    }
    await Promise.all(calls)
  }

  private async abortRead(): Promise<void> {
    const read = randomRead(this.world, this.model)
    const controller = new AbortController()
    this.episode.log(`${read.text}, aborted`)
    setImmediate(() => controller.abort(ABORTED))
    const answer = await read.ask(this.store, controller.signal).catch((error) => error)
    if (answer !== ABORTED) expectAnswer(read, answer, [this.model], 'store')
  }

  /** An aborted write either rejects and changes nothing, or was too late to stop. */
  private async abortWrite(): Promise<void> {
    const write = randomWrite(this.world, this.model)
    const controller = new AbortController()
    this.episode.log(`${write.text}, aborted`)
    const writing = write.call(this.store, { signal: controller.signal })
    if (this.world.random.chance(0.5)) controller.abort(ABORTED)
    else setImmediate(() => controller.abort(ABORTED))
    const outcome = await writing.then(
      () => undefined,
      (error) => (error instanceof IdSetError ? error.code : error),
    )
    if (outcome !== ABORTED) expectSame(write.text, outcome, write.apply(this.model))
  }

  private async hold(): Promise<void> {
    const { world, store, held } = this
    const { onDisk } = this.episode.place
    if (held.length === MOST_HELD) await held.splice(world.random.below(MOST_HELD), 1)[0].close()
    const state = this.model.copy()
    this.episode.log('opening a snapshot, cursor, listing or read-only store')
    const opened = world.choose<Promise<Held>>([
      [5, async () => holdReader(world, await store.snapshot(), state, 'snapshot')],
      [5, async () => holdCursor(world, store, state)],
      [2, () => holdListing(world, store, state)],
      [onDisk ? 1 : 0, async () => holdReader(world, await this.openReader(), state, 'reader')],
    ])
    held.push(await opened)
  }

  private async useHeld(): Promise<void> {
    if (this.held.length === 0) return
    this.episode.log('a call on what is held open')
    await this.world.random.pick(this.held).use()
  }

  private openReader(follow = false): Promise<AnyStore> {
    const { path, sublevel } = this.episode.place.onDisk as NonNullable<Place['onDisk']>
    return open(path, { ...this.options, sublevel, readOnly: true, follow })
  }

  private async openOrCloseFollower(): Promise<void> {
    if (!this.episode.place.onDisk) return
    this.episode.log(this.follower ? 'closing the follower' : 'opening a follower')
    await this.follower?.close()
    this.follower = this.follower ? undefined : await this.openReader(true)
  }

  private compact(): Promise<void> {
    const profile = this.world.random.pick([undefined, 'fast', 'balanced', 'compact'] as const)
    const columns = this.world.random.chance(0.3)
    this.episode.log(`compact({ profile: ${profile}, columns: ${columns} })`)
    return this.store.compact({ profile, columns })
  }

  private async check(): Promise<void> {
    this.episode.log('check()')
    expectSame('The problems of check()', (await this.store.check()).problems, [])
  }

  private async restoreCopy(): Promise<void> {
    this.episode.log('backup() beside writes, and restore()')
    const state = this.model.copy()
    const backup = this.store.backup()[Symbol.asyncIterator]()
    const chunks: Uint8Array[] = []
    for (let next = await backup.next(); !next.done; next = await backup.next()) {
      if (chunks.push(next.value) === 1) await this.burst()
    }
    await this.verifyCopy(state, 'restored', async (path) => {
      const copy = await open(path, this.options)
      await copy.restore(chunks)
      await copy.close()
    })
  }

  private async salvageCopy(): Promise<void> {
    const { onDisk } = this.episode.place
    if (!onDisk) return
    this.episode.log('salvage()')
    await this.verifyCopy(this.model, 'salvaged', async (path) => {
      const { lost } = await salvage(onDisk.path, path, { sublevel: onDisk.sublevel })
      expectSame('What salvage() lost', lost, [])
    })
  }

  private async verifyCopy(state: Model, name: string, make: (path: string) => Promise<void>) {
    const path = join(this.episode.folder, name)
    await make(path)
    const copy = await open(path, this.options)
    await verifyAll(this.world, copy, state, name)
    await copy.close()
    rmSync(path, { recursive: true })
  }
}
