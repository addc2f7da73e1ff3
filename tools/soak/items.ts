// The calls on items, each with its effect on a model.
import type { Bounds, FieldValue, Item } from 'level-idset'
import { type Operation, show, type Write, write } from './calls.js'
import { Field, isWithin } from './fields.js'
import type { Model } from './model.js'
import { COLOURS, SIZES, times, type World } from './world.js'

export const NUMBER_FIELDS = ['price', 'weight', 'day', 'colour']
export const ITEM_FIELDS = [...NUMBER_FIELDS, 'size', 'word', 'sold']
const EXTREMES = [0, -0, 2 ** 53, -(2 ** 53), 2 ** 53 - 1, Number.MIN_VALUE, 1e300, -1e300, 0.1]

/** Each field has its own kind of number: decimals, any doubles, dates, or small integers. */
function randomNumber({ random }: World, field: string): number | Date {
  if (field === 'day') return new Date(Date.UTC(2020, 0, random.below(1000)))
  if (field === 'weight')
    return random.chance(0.05) ? random.pick(EXTREMES) : random.fraction() - 0.3
  return field === 'price' ? (random.below(3000) - 100) / 100 : random.below(5)
}

export function randomBounds(world: World, field: string): Bounds {
  const names = ['gt', 'gte', 'lt', 'lte'].filter(() => world.random.chance(0.35))
  const far = () => world.random.pick([...EXTREMES, Infinity, -Infinity])
  const limit = () => (world.random.chance(0.1) ? far() : randomNumber(world, field))
  return Object.fromEntries(names.map((name) => [name, limit()]))
}

/** For the field `word`. */
export function randomTextBounds(world: World): Bounds {
  return { gte: world.wordValue(), [world.random.pick(['lt', 'lte'])]: world.wordValue() }
}

export function slotsWithin(model: Model, field: string, bounds: Bounds): Set<number> {
  if (typeof bounds.gte !== 'string') {
    const within = [...model.numbersIn(field)].filter(([, x]) => isWithin(x, bounds))
    return new Set(within.map(([slot]) => slot))
  }
  const tags = model.tagsUnder(`${field}:`)
  const within = tags.filter((tag) => isWithin(tag.slice(field.length + 1), bounds))
  return new Set(within.flatMap((tag) => [...model.slotsOf(tag)]))
}

function randomItem(world: World, fullness: number): Item {
  const { random } = world
  const number = (field: string) => () => randomNumber(world, field)
  const makers: Record<string, () => FieldValue> = {
    // One field is a tag for some IDs, and a flag or a number for others.
    colour: () => (random.chance(0.9) ? random.pick(COLOURS) : random.pick([true, '', 3])),
    size: () => SIZES.filter(() => random.chance(0.4)),
    word: () => times(random.below(3), () => world.wordValue()),
    sold: () => random.chance(0.5),
    price: number('price'),
    weight: number('weight'),
    day: number('day'),
  }
  const fields = Object.keys(makers).filter(() => random.chance(fullness))
  const nothing = () => random.pick([null, undefined, false, []])
  return Object.fromEntries(fields.map((f) => [f, random.chance(0.9) ? makers[f]() : nothing()]))
}

/** Gives the slot the item's values. It must have none in the item's fields. */
function addItem(model: Model, slot: number, item: Item): void {
  for (const [field, value] of Object.entries(item)) {
    if (value === true) model.add(field, [slot])
    else if (typeof value === 'number' || value instanceof Date) {
      model.setNumber(field, slot, Number(value))
    } else if (typeof value === 'string' || Array.isArray(value)) {
      for (const text of [value].flat()) model.add(`${field}:${text}`, [slot])
    }
  }
  const values = Object.values(item)
  const isEmpty = values
    .flat()
    .every((value) => value === false || value === null || value === undefined)
  if (!isEmpty) model.setBlank(slot, false)
  else if (values.length > 0 && !model.has(slot)) model.setBlank(slot, true)
}

function clearField(model: Model, slots: readonly number[], field: string): void {
  const gone = new Set(slots)
  for (const tag of [field, ...model.tagsUnder(`${field}:`)]) model.remove(tag, gone)
  for (const slot of slots) model.setNumber(field, slot, undefined)
}

function updateItem(model: Model, slot: number, item: Item): void {
  for (const field of Object.keys(item)) clearField(model, [slot], field)
  addItem(model, slot, item)
}

export function itemOperation(world: World, type: 'put' | 'update' | 'drop'): Operation {
  const name = world.name()
  const id = world.given(name)
  const item = type === 'drop' ? {} : randomItem(world, type === 'put' ? 0.8 : 0.3)
  return {
    operation: type === 'drop' ? { type, id } : { type, id, item },
    ...write(
      `${type}(${show(id)}, ${show(item)})`,
      (store, options) =>
        type === 'drop' ? store.drop(id, options) : store[type](id, item, options),
      (model) => {
        if (type === 'drop') return model.drop(name)
        const slot = model.assign(name)
        if (type === 'put') model.forget([slot])
        updateItem(model, slot, item)
        return world.idOf(slot)
      },
    ),
  }
}

export function invalidPut(world: World): Write {
  const item = { ...randomItem(world, 0.8), weight: Number.NaN }
  const id = world.given(world.name())
  return {
    text: `put(${show(id)}, an item with NaN)`,
    call: (store, options) => store.put(id, item, options),
    apply: () => 'INVALID_ARGUMENT',
  }
}

/** Later writes may pass it, so it must be awaited. */
export function randomPutAll(world: World, most: number): Write {
  const byKey = world.hasKeys && world.random.chance(0.5)
  const names = world.slots(most).map((slot) => (byKey ? world.key() : slot))
  const entries = names.map((name) => [name, randomItem(world, 0.8)] as const)
  return write(
    `putAll(${entries.length} items${byKey ? ' by key' : ''})`,
    (store) => store.putAll(entries.map(([name, item]) => [world.given(name), item])),
    (model) => {
      // Of an ID's entries, the last one counts.
      const items = new Map(entries.map(([name, item]) => [model.assign(name), item]))
      model.forget([...items.keys()])
      for (const [slot, item] of items) addItem(model, slot, item)
    },
  )
}

/** `updateAll`, `dropAll` or `dropField`. Later writes may pass it, so it must be awaited. */
export function randomBulkWrite(world: World): Write {
  const { random } = world
  const byKey = world.hasKeys && random.chance(0.5)
  const names = world.slots(random.pick([5, 200])).map((slot) => (byKey ? world.key() : slot))
  const entries = names.map((name) => [name, randomItem(world, 0.3)] as const)
  const what = `${names.length} items${byKey ? ' by key' : ''}`
  const updateAll = write(
    `updateAll(${what})`,
    (store) => store.updateAll(entries.map(([name, item]) => [world.given(name), item])),
    (model) => {
      for (const [name, item] of entries) updateItem(model, model.assign(name), item)
    },
  )
  const dropAll = write(
    `dropAll(${what})`,
    (store) => store.dropAll(names.map((name) => world.given(name))),
    (model) => {
      for (const name of names) model.drop(name)
    },
  )
  return random.chance(0.15)
    ? dropField(random.pick(ITEM_FIELDS))
    : random.pick([updateAll, dropAll])
}

function dropField(name: string): Write {
  return write(
    `dropField(${name})`,
    (store) => store.dropField(name),
    (model) => {
      const field = new Field(model, name)
      const holders = [...model.all()].filter((slot) => field.shownFor(slot) !== undefined)
      clearField(model, holders, name)
      for (const tag of model.metadata.keys()) if (tag.split(':')[0] === name) model.delete(tag)
      const left = model.all()
      for (const slot of holders) if (!left.has(slot)) model.setBlank(slot, true)
      return { items: holders.length }
    },
  )
}
