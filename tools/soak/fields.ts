// A model seen by its fields: what `items`, `fields` and `search` are checked against.
import type { Bounds, FieldInfo, StoredItem } from 'level-idset'
import { byBytes, type Model } from './model.js'

export type Kind = FieldInfo['kind']
export type Value = string | number | boolean

/** For two values of one kind. */
export const compare = (a: Value, b: Value) =>
  typeof a === 'string' ? byBytes(a, b as string) : Number(a > b) - Number(a < b)

/** The bounds are of the value's kind, or dates. */
export function isWithin(value: Value, { gt, gte, lt, lte }: Bounds): boolean {
  const from = (bound: unknown) => compare(value, bound instanceof Date ? +bound : (bound as Value))
  return (
    (gt === undefined || from(gt) > 0) &&
    (gte === undefined || from(gte) >= 0) &&
    (lt === undefined || from(lt) < 0) &&
    (lte === undefined || from(lte) <= 0)
  )
}

/** One field in one state of a model. */
export class Field {
  /** Each slot's text values, ascending. */
  private readonly texts = new Map<number, string[]>()

  constructor(
    private readonly model: Model,
    readonly name: string,
  ) {
    for (const tag of model.tagsUnder(`${name}:`).sort(byBytes)) {
      const text = tag.slice(name.length + 1)
      for (const slot of model.slotsOf(tag)) {
        if (!this.texts.get(slot)?.push(text)) this.texts.set(slot, [text])
      }
    }
  }

  /** The first of the kinds in which some slot has a value. */
  kindAmong(...kinds: Kind[]): Kind | undefined {
    const { model, name, texts } = this
    const holders = { text: texts, number: model.numbersIn(name), flag: model.slotsOf(name) }
    return kinds.find((kind) => holders[kind].size > 0)
  }

  /** Ascending. Every slot has one flag, which may be false. */
  valuesOf(slot: number, kind: Kind): Value[] {
    if (kind === 'text') return this.texts.get(slot) ?? []
    if (kind === 'flag') return [this.model.slotsOf(this.name).has(slot)]
    const number = this.model.numbersIn(this.name).get(slot)
    return number === undefined ? [] : [number]
  }

  /** As an item shows it. */
  shownFor(slot: number): StoredItem[string] | undefined {
    const { model, name } = this
    const flag = model.slotsOf(name).has(slot) || undefined
    return this.texts.get(slot) ?? model.numbersIn(name).get(slot) ?? flag
  }
}

export function fieldsOf(model: Model): FieldInfo[] {
  const names = new Set([...model.tagsUnder('').map((tag) => tag.split(':')[0]), ...model.fields()])
  return [...names].sort(byBytes).flatMap((name) => {
    const field = new Field(model, name)
    const kinds = (['text', 'number', 'flag'] as const).filter((kind) => field.kindAmong(kind))
    return kinds.map((kind) => ({ field: name, kind }))
  })
}

export function itemsOf(model: Model, slots: readonly number[], names: readonly string[]) {
  const fields = names.map((name) => new Field(model, name))
  return slots.map((slot) => {
    if (!model.has(slot)) return undefined
    const entries = fields.map((field) => [field.name, field.shownFor(slot)] as const)
    return Object.fromEntries(entries.filter(([, shown]) => shown !== undefined))
  })
}
