// Apart from settings.ts, whose declarations name ioredis: a project without it must still compile.

/** What `redis()` takes beside the server, as an object or as the query of the URL. */
export interface RedisOptions {
  /** Starts every key, so that stores can share a server. `'idset'` by default. */
  name?: string
  /** With `'tag'`, a cluster accepts calls that write several tags, and changes each by itself. */
  atomicity?: 'call' | 'tag'
  /** A write resolves only when this many replicas have it. 0 by default. */
  replicas?: number
  /** Milliseconds until an unanswered request fails with `IO`. 10,000 by default. */
  timeout?: number
  /** Opens the store even though the server's `maxmemory-policy` may drop its records. */
  allowEviction?: boolean
  /**
   * Takes the store to the latest format version on opening or, if the server is full, with the first
   * write that finds room. Listings and searches then fetch only what has changed, but a release that
   * does not know that version can no longer use the store.
   */
  upgrade?: boolean
}
