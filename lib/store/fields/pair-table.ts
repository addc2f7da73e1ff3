const FIRST_ROOM = 16

/** A hash table that gives each pair of 32-bit integers a number: 0 to the first added, and so on. */
export class PairTable {
  size = 0
  /** By a pair's number: its two halves, and a count that is the caller's to raise. */
  pairs = new Int32Array(2 * FIRST_ROOM)
  counts = new Float64Array(FIRST_ROOM)
  /** Open addressing, at most half full: a pair's number plus one, or 0. */
  private places = new Int32Array(2 * FIRST_ROOM)

  /** `onGrowth` is told how many more pairs are about to get room, and may throw. */
  constructor(private readonly onGrowth: (pairs: number) => void) {}

  /** The pair's number, or -1. */
  find(a: number, b: number): number {
    return this.places[this.placeOf(a, b)] - 1
  }

  /** The pair's number, which is new if need be. Then `pairs` and `counts` may be other arrays. */
  add(a: number, b: number): number {
    const known = this.find(a, b)
    if (known >= 0) return known
    if (this.size === this.counts.length) this.grow()
    this.pairs[2 * this.size] = a
    this.pairs[2 * this.size + 1] = b
    this.places[this.placeOf(a, b)] = this.size + 1
    return this.size++
  }

  private placeOf(a: number, b: number): number {
    const { places, pairs } = this
    const last = places.length - 1
    // The top bits of a product depend on all the bits of its factors.
    const mixed = Math.imul(a, 0x85ebca6b) ^ b
    let place = Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> Math.clz32(last)
    for (; places[place] !== 0; place = (place + 1) & last) {
      const at = 2 * (places[place] - 1)
      if (pairs[at] === a && pairs[at + 1] === b) break
    }
    return place
  }

  private grow(): void {
    const { pairs, counts, size } = this
    this.onGrowth(size)
    this.pairs = new Int32Array(4 * size)
    this.pairs.set(pairs)
    this.counts = new Float64Array(2 * size)
    this.counts.set(counts)
    this.places = new Int32Array(4 * size)
    for (let i = 0; i < size; i++) this.places[this.placeOf(pairs[2 * i], pairs[2 * i + 1])] = i + 1
  }
}
