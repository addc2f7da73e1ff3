// Tells most new keys from stored ones without reading the key index (../records/key-records.ts).
//
// Keys fall anywhere in the index, so looking up a large batch reads all of it. A call that adds many
// batches would read it once for each. Such a call holds a Bloom filter of the stored fingerprints,
// and only the keys that pass it are looked up. The filter goes when the call lets go of it.
import type { Pace } from '../../pace.js'
import { childrenOf, nodeName } from '../records/key-records.js'
import { type Fingerprints, type Heads, nodeOf } from './look-up.js'

/** A fingerprint sets one bit in each word of one block. When full, about 1 new key in 800 passes. */
const BLOCK_WORDS = 8
const KEYS_PER_BLOCK = 16
/** Any odd numbers with well-mixed bits would do. */
const MULTIPLIERS = Int32Array.of(
  0x9e3779b1,
  0x85ebca6b,
  0xc2b2ae35,
  0x27d4eb2f,
  0x165667b1,
  0xcc9e2d51,
  0x1b873593,
  0x7feb352d,
)
/** 64 MiB, for 33 million keys. With more than that, more new keys pass. */
const MOST_BLOCKS = 2 ** 21
/** A filter has room for this many times the keys that it is built from. */
const GROWTH = 4
/** Looking up a key takes about as long as putting this many into a filter. */
const KEYS_PER_LOOK_UP = 64

/** The filter of each store, for as long as a call holds it. */
const filters = new WeakMap<object, WeakRef<KeyFilter>>()

export class KeyFilter {
  private words = new Int32Array(0)
  /**
   * The generation of the keys' state record for which the filter has every key. Undefined while
   * the filter is not built or is out of date, and then it passes all keys.
   */
  private generation: number | undefined = undefined
  /** The keys that have been looked up without its help, since it was last built. */
  private unaided = 0

  /** The filter for a call to hold while it adds many keys to the store. */
  static for(store: object): KeyFilter {
    const filter = KeyFilter.heldFor(store) ?? new KeyFilter()
    filters.set(store, new WeakRef(filter))
    return filter
  }

  /**
   * The filter that a running call holds, if any. Other writes add their keys to it too, since it
   * would otherwise have to be built again.
   */
  static heldFor(store: object): KeyFilter | undefined {
    return filters.get(store)?.deref()
  }

  /**
   * Call this before a transaction changes any key, with the stored generation of the keys' state.
   * If that is not the filter's, a commit has passed it by, and it goes out of use.
   */
  begin(generation: number): void {
    if (this.generation !== generation) this.generation = undefined
  }

  /**
   * Builds the filter anew if it is out of date or too small, and that has come to be worth it.
   * `stored` shows the store before the transaction, with `count` keys.
   */
  async renew(stored: Heads, generation: number, count: number, pace: Pace): Promise<void> {
    const blocks = this.words.length / BLOCK_WORDS
    const isDue =
      this.generation === generation
        ? count > blocks * KEYS_PER_BLOCK && blocks < MOST_BLOCKS
        : this.unaided * KEYS_PER_LOOK_UP > count
    if (!isDue) return
    this.generation = undefined
    const wanted = Math.ceil((GROWTH * (count + 1)) / KEYS_PER_BLOCK)
    this.words = new Int32Array(BLOCK_WORDS * Math.min(wanted, MOST_BLOCKS))
    await this.addNodes(stored, [nodeName(0, 0)], pace)
    this.generation = generation
    this.unaided = 0
  }

  /** Adds the fingerprints, and gives those that may have been there before. */
  add(sorted: Fingerprints): Fingerprints {
    if (this.generation === undefined) {
      this.unaided += sorted.prints.length
      return sorted
    }
    const prints: number[] = []
    const places: number[] = []
    for (let i = 0; i < sorted.prints.length; i++) {
      if (!this.set(sorted.prints[i])) continue
      prints.push(sorted.prints[i])
      places.push(sorted.places[i])
    }
    return { prints: Uint32Array.from(prints), places: Uint32Array.from(places) }
  }

  /** The transaction is committed, and has left the state with this generation. */
  committed(generation: number | undefined): void {
    if (this.generation !== undefined) this.generation = generation
  }

  private async addNodes(stored: Heads, names: string[], pace: Pace): Promise<void> {
    for (const head of await stored.heads(names, false)) {
      const node = nodeOf(head)
      for (let at = 0; at < node.length; at++) this.set(node.print(at))
      if (pace.due()) await pace.pause()
      if (node.hasChildren) await this.addNodes(stored, childrenOf(head.tag), pace)
    }
  }

  /** Returns whether all of its bits were set already. Ascending fingerprints have ascending blocks. */
  private set(print: number): boolean {
    const { words } = this
    const start = BLOCK_WORDS * Math.floor((print / 2 ** 32) * (words.length / BLOCK_WORDS))
    let missing = 0
    for (let word = 0; word < BLOCK_WORDS; word++) {
      const bit = 1 << (Math.imul(print, MULTIPLIERS[word]) >>> 27)
      missing |= bit & ~words[start + word]
      words[start + word] |= bit
    }
    return missing === 0
  }
}
