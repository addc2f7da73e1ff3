// What a store should hold, in plain maps and sets. It shares no code with the library.
//
// The model knows an ID by its slot, a small number. See `World` for the ID of each slot.

/** The slots below this are their own IDs. Only those can have keys. */
export const DENSE_SLOTS = 10_000_000

/** A slot, or a key. */
export type Name = number | string

/** The slots of items that exist without a value are kept as a number field, under no field's name. */
const BLANK = ':'

const NO_SLOTS: ReadonlySet<number> = new Set()
const NO_NUMBERS: ReadonlyMap<number, number> = new Map()

export const ascending = (slots: Iterable<number>) => [...slots].sort((a, b) => a - b)

/** The order of tags in a store. */
export const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b))

export function shared(a: ReadonlySet<number>, b: ReadonlySet<number>): number[] {
  if (a.size > b.size) return shared(b, a)
  const both: number[] = []
  for (const slot of a) if (b.has(slot)) both.push(slot)
  return both
}

export class Model {
  /** The sets and maps that no copy shares, and that can therefore be changed in place. */
  private own = new WeakSet<object>()

  /** No tag or field in these is empty. */
  constructor(
    private readonly tags = new Map<string, Set<number>>(),
    private readonly numbers = new Map<string, Map<number, number>>(),
    readonly metadata = new Map<string, unknown>(),
    /** The slot of each key, and the key of each slot. */
    private keyed = { slots: new Map<string, number>(), keys: new Map<number, string>() },
    /** Above every dense slot that has ever been written. */
    private nextSlot = 0,
  ) {}

  /** The state as it is now, which later changes leave alone. */
  copy(): Model {
    this.own = new WeakSet()
    return new Model(
      new Map(this.tags),
      new Map(this.numbers),
      new Map(this.metadata),
      this.keyed,
      this.nextSlot,
    )
  }

  get keys(): ReadonlyMap<string, number> {
    return this.keyed.slots
  }

  /** Undefined for a key that is unknown. */
  slotOf(name: Name): number | undefined {
    return typeof name === 'string' ? this.keys.get(name) : name
  }

  keyOf(slot: number): string | undefined {
    return this.keyed.keys.get(slot)
  }

  /** The slot to write to, which is never given to a new key after this. */
  assign(name: Name): number {
    const slot = this.slotOf(name) ?? this.nextSlot
    if (typeof name === 'string' && !this.keys.has(name)) {
      this.ownKeys().slots.set(name, slot)
      this.ownKeys().keys.set(slot, name)
    }
    if (slot < DENSE_SLOTS) this.nextSlot = Math.max(this.nextSlot, slot + 1)
    return slot
  }

  /** Takes away the tags, the numbers and the key. */
  drop(name: Name): void {
    const slot = this.slotOf(name)
    if (slot === undefined) return
    this.forget([slot])
    const key = this.keyOf(slot)
    if (key === undefined) return
    this.ownKeys().slots.delete(key)
    this.ownKeys().keys.delete(slot)
  }

  slotsOf(tag: string): ReadonlySet<number> {
    return this.tags.get(tag) ?? NO_SLOTS
  }

  numbersIn(field: string): ReadonlyMap<number, number> {
    return this.numbers.get(field) ?? NO_NUMBERS
  }

  /** The tags that have IDs, in no order. */
  tagsUnder(prefix: string): string[] {
    return [...this.tags.keys()].filter((tag) => tag.startsWith(prefix))
  }

  fields(): string[] {
    return [...this.numbers.keys()].filter((field) => field !== BLANK)
  }

  exists(tag: string): boolean {
    return this.tags.has(tag) || this.metadata.has(tag)
  }

  /** Whether `all` has the slot. */
  has(slot: number): boolean {
    return [...this.numbers.values(), ...this.tags.values()].some((own) => own.has(slot))
  }

  /** Marks an item as one that exists even without a value, or takes that mark away. */
  setBlank(slot: number, isBlank: boolean): void {
    this.setNumber(BLANK, slot, isBlank ? 0 : undefined)
  }

  /** Every slot that has a tag or a number, or is blank. */
  all(): Set<number> {
    const slots = new Set<number>()
    for (const own of [...this.tags.values(), ...this.numbers.values()]) {
      for (const slot of own.keys()) slots.add(slot)
    }
    return slots
  }

  add(tag: string, slots: Iterable<number>): void {
    this.changeTag(tag, (own) => {
      for (const slot of slots) own.add(this.assign(slot))
    })
  }

  remove(tag: string, slots: Iterable<number>): void {
    const gone = shared(this.slotsOf(tag), slots instanceof Set ? slots : new Set(slots))
    if (gone.length === 0) return
    this.changeTag(tag, (own) => {
      for (const slot of gone) own.delete(slot)
    })
  }

  set(tag: string, slots: Iterable<number>): void {
    this.tags.delete(tag)
    this.add(tag, slots)
  }

  delete(tag: string): void {
    this.tags.delete(tag)
    this.metadata.delete(tag)
  }

  setNumber(field: string, slot: number, value: number | undefined): void {
    const known = this.numbers.get(field)
    if (value === undefined && !known?.has(slot)) return
    const own = known && this.own.has(known) ? known : new Map(known)
    if (value === undefined) own.delete(slot)
    else own.set(slot, value)
    this.keep(this.numbers, field, own)
  }

  /** Takes all their tags and numbers from the slots. */
  forget(slots: readonly number[]): void {
    const gone = new Set(slots)
    for (const tag of this.tagsUnder('')) this.remove(tag, gone)
    for (const field of [...this.numbers.keys()]) {
      for (const slot of slots) this.setNumber(field, slot, undefined)
    }
  }

  private ownKeys(): Model['keyed'] {
    const { keyed } = this
    if (!this.own.has(keyed))
      this.keyed = { slots: new Map(keyed.slots), keys: new Map(keyed.keys) }
    this.own.add(this.keyed)
    return this.keyed
  }

  private changeTag(tag: string, change: (own: Set<number>) => void): void {
    const known = this.tags.get(tag)
    const own = known && this.own.has(known) ? known : new Set(known)
    change(own)
    this.keep(this.tags, tag, own)
  }

  private keep<Own extends { size: number }>(all: Map<string, Own>, name: string, own: Own): void {
    this.own.add(own)
    if (own.size > 0) all.set(name, own)
    else all.delete(name)
  }
}
