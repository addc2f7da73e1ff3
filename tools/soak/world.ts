// The IDs, tags and values that one episode draws from.
import { BigIdSet, IdSet, type Snapshot, type Store } from 'level-idset'
import type { Random } from '../../test/support/random.js'
import { DENSE_SLOTS, type Model, type Name } from './model.js'

export type Id = number | bigint
export type AnyStore = Store<Id, IdSet | BigIdSet, string>
export type AnyReader = AnyStore | Snapshot<Id, IdSet | BigIdSet, string>

/** Calls choose among this many dense slots. The others are room for the IDs of new keys. */
const CHOSEN_DENSE_SLOTS = 200_000
/** The slots after the dense ones have IDs that are scattered from 2^48 up to the largest. */
const SCATTERED_SLOTS = 100_000
const SLOTS = DENSE_SLOTS + SCATTERED_SLOTS

export const LARGE_TAGS = ['large:a', 'large:b', 'large:c', 'sold']
export const COLOURS = ['red', 'blue', 'green', 'dark red', 'a:b', '\uffff', '😀', '__proto__']
export const SIZES = ['s', 'm', 'l', 'xl']
const ODD_TAGS = ['AND', 'a*', '"', '\0', 'é', 'colour', 'colour:', 'x'.repeat(1024)]
const PREFIXES = ['', 'large:', 'colour:', 'size:', 'word:', 'word:w1', 'word:w12', 'c', 'none']

export const times = <T>(length: number, make: (index: number) => T): T[] =>
  Array.from({ length }, (_, index) => make(index))

export class World {
  /** There can be `words` small tags, and twice as many keys. A write has up to `most` IDs. */
  constructor(
    readonly random: Random,
    readonly ids: 'number' | 'bigint',
    readonly words: number,
    readonly most: number,
    readonly hasKeys: boolean,
  ) {}

  /** A later slot has a larger ID. */
  readonly idOf = (slot: number): Id => {
    if (slot < DENSE_SLOTS) return this.ids === 'number' ? slot : BigInt(slot)
    const fromEnd = SLOTS - 1 - slot
    const noise = Math.imul(fromEnd, 0x9e3779b1) >>> 0
    if (this.ids === 'number') return Number.MAX_SAFE_INTEGER - fromEnd * 2 ** 36 - noise
    return 2n ** 64n - 1n - (BigInt(fromEnd) << 47n) - (BigInt(noise) << 15n)
  }

  setOf(slots: readonly number[]): IdSet | BigIdSet {
    const ids = slots.map(this.idOf)
    return this.ids === 'number' ? IdSet.from(ids as number[]) : BigIdSet.from(ids as bigint[])
  }

  arrayFor(length: number): Float64Array | BigUint64Array {
    return this.ids === 'number' ? new Float64Array(length) : new BigUint64Array(length)
  }

  /** The IDs in one of the forms that a write call takes. */
  listOf(slots: readonly number[]): Iterable<Id> {
    const ids = slots.map(this.idOf)
    const form = this.random.below(5)
    if (form === 0) return this.setOf(slots)
    if (form === 1) return new Set(ids)
    if (form > 2) return ids
    if (this.ids === 'number') return Float64Array.from(ids as number[])
    return BigUint64Array.from(ids as bigint[])
  }

  /** Most come from a few small stretches, so that calls often touch the same IDs. */
  slot(): number {
    const { random } = this
    if (random.chance(0.2)) return random.below(CHOSEN_DENSE_SLOTS)
    if (random.chance(0.12)) return DENSE_SLOTS + random.below(SCATTERED_SLOTS)
    return (
      random.pick([0, 65_400, CHOSEN_DENSE_SLOTS - 150, DENSE_SLOTS, SLOTS - 300]) +
      random.below(300)
    )
  }

  /** Up to `most` slots: here and there, or a stretch with or without gaps. */
  slots(most: number): number[] {
    const { random } = this
    const count = random.below(most + 1)
    if (random.chance(0.5)) return times(count, () => this.slot())
    const widestGap = random.pick([1, 2, 10])
    let slot = this.slot()
    return times(count, () => {
      slot += 1 + random.below(widestGap)
      return slot % SLOTS
    })
  }

  /** Some of the slots that the tag has, and perhaps others. */
  slotsIn(model: Model, tag: string, most: number): number[] {
    const own = [...model.slotsOf(tag)]
    if (own.length === 0 || this.random.chance(0.2)) return this.slots(most)
    const from = this.random.below(own.length)
    return own.slice(from, from + 1 + this.random.below(most))
  }

  /** How many IDs one write to the tag may have. */
  mostFor(tag: string): number {
    return this.random.pick(LARGE_TAGS.includes(tag) ? [1, 3, 100, this.most] : [1, 1, 3, 20, 400])
  }

  word(): string {
    return `word:${this.wordValue()}`
  }

  wordValue(): string {
    return `w${this.random.below(this.words)}`
  }

  key(): string {
    const { random } = this
    if (random.chance(0.02)) return random.pick(ODD_TAGS)
    return `key-${random.below(random.pick([40, 2 * this.words]))}`
  }

  /** What an item call is given: a slot or, if the store takes them, perhaps a key. */
  name(): Name {
    return this.hasKeys && this.random.chance(0.6) ? this.key() : this.slot()
  }

  given(name: Name): Id | string {
    return typeof name === 'string' ? name : this.idOf(name)
  }

  tag(): string {
    const { random } = this
    const kind = random.below(10)
    if (kind < 3) return random.pick(LARGE_TAGS)
    if (kind < 5) return `colour:${random.pick(COLOURS)}`
    if (kind < 6) return random.chance(0.7) ? `size:${random.pick(SIZES)}` : random.pick(ODD_TAGS)
    return this.word()
  }

  prefix(): string {
    return this.random.pick(PREFIXES)
  }

  /** Runs one of the functions, each as often as its weight says. */
  choose<T>(choices: readonly (readonly [weight: number, make: () => T])[]): T {
    let left = this.random.fraction() * choices.reduce((sum, [weight]) => sum + weight, 0)
    for (const [weight, make] of choices) {
      left -= weight
      if (left < 0) return make()
    }
    return choices[0][1]()
  }
}
