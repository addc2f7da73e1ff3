// The one budget for all that a store keeps between calls. Whatever goes in states what it keeps
// alive, and states it again when that changes.
//
// A new entry is first on probation. It joins the main entries if there is room, if it is used again
// meanwhile or, now and then, by chance. So a scan larger than the cache flushes nothing, and a scan
// that is repeated finds a share of its entries in place, where plain LRU would find none.

/** Something that the cache can hold. */
export interface Cacheable {
  /** An upper estimate of the memory that it keeps alive. */
  retainedBytes(): number
}

/** A head is kept under its name, a part under its number, and the rest under a `derivedKey`. */
type Key = string | number

/** The key of something that is worked out in memory. No head's name starts with a high surrogate. */
export const derivedKey = (name: string) => `\ud800 ${name}`

/** An entry, and its share of the map's table, which may be only a quarter full. */
const ENTRY_BYTES = 176
const PROBATION_SHARE = 1 / 16
/** One in this many entries that were used only once joins the main ones, so that stale ones leave. */
const ADMISSION_ODDS = 16

class Entry {
  bytes = 0
  used = false
  next: Entry = this
  previous: Entry = this

  constructor(
    readonly key: Key,
    public value: Cacheable,
    public queue: Queue,
  ) {}
}

/** A ring of entries, in the order in which they joined. */
class Queue {
  oldest: Entry | undefined = undefined
  bytes = 0

  push(entry: Entry): void {
    this.oldest ??= entry
    entry.queue = this
    entry.next = this.oldest
    entry.previous = this.oldest === entry ? entry : this.oldest.previous
    entry.previous.next = entry
    entry.next.previous = entry
    this.bytes += entry.bytes
  }

  remove(entry: Entry): void {
    entry.previous.next = entry.next
    entry.next.previous = entry.previous
    if (this.oldest === entry) this.oldest = entry.next === entry ? undefined : entry.next
    this.bytes -= entry.bytes
  }
}

export class Cache {
  /** Look-ups that found something, and those that did not. */
  hits = 0
  misses = 0
  private readonly entries = new Map<Key, Entry>()
  private readonly probation = new Queue()
  private readonly main = new Queue()
  private turnedAway = 0

  constructor(readonly capacity: number) {}

  get usedBytes(): number {
    return this.probation.bytes + this.main.bytes
  }

  /** How much can be added before anything is evicted. */
  get room(): number {
    return this.capacity - this.usedBytes
  }

  /** The value under the key. The caller names its type, which follows from the kind of key. */
  get<Value extends Cacheable>(key: Key): Value | undefined {
    const entry = this.capacity === 0 ? undefined : this.entries.get(key)
    if (!entry) {
      this.misses++
      return undefined
    }
    this.hits++
    entry.used = true
    return entry.value as Value
  }

  /** As `get`, for upkeep: it counts neither as a use nor as a miss. */
  peek<Value extends Cacheable>(key: Key): Value | undefined {
    return this.entries.get(key)?.value as Value | undefined
  }

  /**
   * Keeps the value, in place of any other under the key, unless it is too large. One that `isCostly`
   * to make again is spared probation.
   */
  set(key: Key, value: Cacheable, isCostly = false): void {
    if (this.capacity === 0) return
    let entry = this.entries.get(key)
    if (entry) {
      entry.value = value
      entry.used = true
    } else {
      entry = new Entry(key, value, isCostly ? this.main : this.probation)
      entry.used = isCostly
      entry.queue.push(entry)
      this.entries.set(key, entry)
    }
    this.charge(entry)
  }

  /** Measures a value again. Call it whenever one that may be in the cache has grown or shrunk. */
  recharge(key: Key, value: Cacheable): void {
    const entry = this.entries.get(key)
    if (entry?.value === value) this.charge(entry)
  }

  delete(key: Key): void {
    const entry = this.entries.get(key)
    if (entry) this.evict(entry)
  }

  clear(): void {
    for (const entry of this.entries.values()) this.evict(entry)
  }

  /** Records what the entry takes now, and evicts until all fits. A used entry gets a second chance. */
  private charge(entry: Entry): void {
    const { probation, main, capacity } = this
    const bytes = entry.value.retainedBytes() + ENTRY_BYTES
    entry.queue.bytes += bytes - entry.bytes
    entry.bytes = bytes
    if (bytes > capacity) this.evict(entry)
    const share = PROBATION_SHARE * capacity
    while (this.usedBytes > capacity) {
      // The newest entry stays, however large, so that its caller can use it a second time.
      const isOver = probation.bytes > share && probation.oldest !== entry
      const oldest = (isOver || !main.oldest ? probation.oldest : main.oldest) as Entry
      const hasRoom = main.bytes + oldest.bytes <= capacity - share
      const isAdmitted = oldest.queue === probation && isOver && (hasRoom || this.isLucky())
      if (oldest.used || isAdmitted) {
        oldest.used = false
        oldest.queue.remove(oldest)
        main.push(oldest)
      } else this.evict(oldest)
    }
  }

  private isLucky(): boolean {
    this.turnedAway = (this.turnedAway + 1) % ADMISSION_ODDS
    return this.turnedAway === 0
  }

  private evict(entry: Entry): void {
    entry.queue.remove(entry)
    this.entries.delete(entry.key)
  }
}
