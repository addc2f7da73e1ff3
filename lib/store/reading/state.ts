import type { Profile } from '../../codecs/profile.js'
import type { Backend } from '../backends/backend.js'
import type { Manifest } from '../records/manifest.js'
import { Cache } from './cache.js'
import { Timeline } from './timeline.js'
import type { Watcher } from './watchers.js'

/** What an open store shares with its writer, its snapshots and its cursors. */
export class StoreState {
  readonly cache: Cache
  readonly timeline: Timeline
  readonly watchers = new Set<Watcher>()
  /**
   * The work that `derive` has under way, by its key in the cache, so that other calls can wait for
   * it.
   */
  readonly deriving = new Map<string, Promise<unknown>>()
  /** The stored columns were complete when the writer last looked, or it is about to make them. */
  hasColumns = false
  /** From `close()` on, no new call is accepted. */
  closing = false
  /** The accepted calls have finished, and the backend is gone. */
  closed = false
  private readonly running = new Set<Promise<unknown>>()

  constructor(
    readonly backend: Backend,
    public manifest: Manifest,
    /** The profile asked for on opening, which overrides the recorded one. */
    public chosenProfile: Profile | undefined,
    cacheBytes: number,
    /** It was opened with `keys: true`. */
    readonly takesKeys = false,
  ) {
    this.cache = new Cache(cacheBytes)
    this.timeline = new Timeline(backend)
  }

  get profile(): Profile {
    return this.chosenProfile ?? this.manifest.profile
  }

  /** Makes the profile the store's own, in its manifest. */
  async recordProfile(profile: Profile): Promise<void> {
    const manifest = { ...this.manifest, profile }
    if (profile !== this.manifest.profile) await this.backend.writeManifest(manifest)
    this.manifest = manifest
    this.chosenProfile = undefined
  }

  /** Empties the cache, since what it has may no longer be true. */
  forgetAll(): void {
    for (const watcher of this.watchers) watcher.lost()
    this.timeline.invalidate()
    this.cache.clear()
  }

  /** Makes `close()` wait for a call. */
  track<T>(call: Promise<T>): Promise<T> {
    this.running.add(call)
    return call.finally(() => this.running.delete(call))
  }

  async finishCalls(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running)
  }
}
