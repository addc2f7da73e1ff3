// The reading calls, each with the answer that a model expects.
import { where } from 'level-idset'
import { type Read, show } from './calls.js'
import { Trees } from './expressions.js'
import { fieldsOf, itemsOf } from './fields.js'
import { ITEM_FIELDS, NUMBER_FIELDS } from './items.js'
import { allKeyReads, randomKeyRead } from './keys.js'
import { ascending, byBytes, type Model, type Name, shared } from './model.js'
import { randomSearch } from './search.js'
import { times, type World } from './world.js'

async function collect<T>(values: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = []
  for await (const value of values) all.push(value)
  return all
}

export function listingOf(model: Model, prefix: string): { tag: string; size: number }[] {
  const tags = model.tagsUnder(prefix).sort(byBytes)
  return tags.map((tag) => ({ tag, size: model.slotsOf(tag).size }))
}

function get({ idOf }: World, tag: string): Read {
  return {
    text: `get(${show(tag)})`,
    ask: async (reader) => (await reader.get(tag)).toArray(),
    expected: (model) => ascending(model.slotsOf(tag)).map(idOf),
  }
}

function has(world: World, now: Model): Read {
  const tag = world.tag()
  const [slot = world.slot()] = world.slotsIn(now, tag, 1)
  return {
    text: `has(${show(tag)}, ${world.idOf(slot)})`,
    ask: (reader) => reader.has(tag, world.idOf(slot)),
    expected: (model) => model.slotsOf(tag).has(slot),
  }
}

function getMeta(tag: string): Read {
  return {
    text: `getMeta(${show(tag)})`,
    ask: (reader) => reader.getMeta(tag),
    expected: (model) => model.metadata.get(tag),
  }
}

function tags(prefix: string): Read {
  return {
    text: `tags(${show({ prefix })})`,
    ask: (reader, signal) => collect(reader.tags({ prefix, signal })),
    expected: (model) => listingOf(model, prefix),
  }
}

function pageOfTags(world: World): Read {
  const options = { prefix: world.prefix(), after: world.tag(), limit: world.random.pick([1, 30]) }
  return {
    text: `tags(${show(options)})`,
    ask: (reader, signal) => collect(reader.tags({ ...options, signal })),
    expected: (model) =>
      listingOf(model, options.prefix)
        .filter(({ tag }) => byBytes(tag, options.after) > 0)
        .slice(0, options.limit),
  }
}

const fields: Read = {
  text: 'fields()',
  ask: (reader, signal) => collect(reader.fields({ signal })),
  expected: fieldsOf,
}

function items(world: World): Read {
  const { random } = world
  const names = times(random.pick([1, 30]), () => world.name())
  const some = random.chance(0.7) ? ITEM_FIELDS.filter(() => random.chance(0.4)) : undefined
  const given = names.map((name) => world.given(name))
  return {
    text: `items(${show(given)}, ${show({ fields: some })})`,
    ask: (reader, signal) => reader.items(given, { fields: some, signal }),
    expected(model) {
      const slots = names.map((name) => model.slotOf(name) ?? -1)
      return itemsOf(model, slots, some ?? fieldsOf(model).map(({ field }) => field))
    },
  }
}

function tagsOf(world: World): Read {
  const [name, prefix] = [world.name(), world.prefix()]
  const hasSlot = (model: Model) => (tag: string) =>
    model.slotsOf(tag).has(model.slotOf(name) ?? -1)
  return {
    text: `tagsOf(${show(world.given(name))}, ${show({ prefix })})`,
    ask: (reader, signal) => reader.tagsOf(world.given(name), { prefix, signal }),
    expected: (model) => model.tagsUnder(prefix).filter(hasSlot(model)).sort(byBytes),
  }
}

function numbersOf(world: World, name: Name): Read {
  return {
    text: `numbersOf(${show(world.given(name))})`,
    ask: async (reader) => ({ ...(await reader.numbersOf(world.given(name))) }),
    expected(model) {
      const slot = model.slotOf(name) ?? -1
      const fields = model.fields().filter((field) => model.numbersIn(field).has(slot))
      return Object.fromEntries(fields.map((field) => [field, model.numbersIn(field).get(slot)]))
    },
  }
}

/** All the IDs that have a number in the field, in the order of those numbers. */
function ranking(world: World, by: string): Read {
  const request = { query: where(by, {}), sort: { by }, limit: Infinity }
  return {
    text: `search() of all IDs by ${by}`,
    ask: async (reader) => (await reader.search(request)).ids,
    expected: (model) =>
      [...model.numbersIn(by)]
        .sort(([a, x], [b, y]) => x - y || a - b)
        .map(([slot]) => world.idOf(slot)),
  }
}

const stats: Read = {
  text: 'stats()',
  ask: async (reader) => (await reader.stats()).ids,
  expected: (model) => model.tagsUnder('').reduce((sum, tag) => sum + model.slotsOf(tag).size, 0),
}

function count(world: World): Read {
  const { expression, text, slots } = new Trees(world).tree()
  const explains = world.random.chance(0.2)
  return {
    text: `${explains ? 'explain' : 'count'}(${text})`,
    ask: async (reader, signal) =>
      explains
        ? (await reader.explain(expression, { signal })).count
        : reader.count(expression, { signal }),
    expected: (model) => slots(model).size,
  }
}

function query(world: World): Read {
  const { random, idOf } = world
  const { expression, text, slots } = new Trees(world).tree()
  const after = random.chance(0.3) ? world.slot() : undefined
  const limit = random.pick([undefined, undefined, 1, 20, 5000])
  const reverse = random.chance(0.3)
  const page = { after: after === undefined ? after : idOf(after), limit, reverse }
  const follows = (slot: number) => after === undefined || (reverse ? slot < after : slot > after)
  return {
    text: `query(${text}, ${show(page)})`,
    ask: async (reader, signal) => (await reader.query(expression, { ...page, signal })).toArray(),
    expected(model) {
      const all = ascending(slots(model)).filter(follows)
      return (reverse && limit ? all.slice(-limit) : all.slice(0, limit)).map(idOf)
    },
  }
}

function facets(world: World): Read {
  const { expression, text, slots } = new Trees(world).tree()
  const options = { prefix: world.prefix(), limit: world.random.pick([undefined, 1, 10]) }
  return {
    text: `facets(${text}, ${show(options)})`,
    ask: (reader, signal) => reader.facets(expression, { ...options, signal }),
    expected(model) {
      const matches = slots(model)
      return model
        .tagsUnder(options.prefix)
        .map((tag) => ({ tag, count: shared(matches, model.slotsOf(tag)).length }))
        .filter((facet) => facet.count > 0)
        .sort((a, b) => b.count - a.count || byBytes(a.tag, b.tag))
        .slice(0, options.limit)
    },
  }
}

/** `now` only guides the choice of arguments. If `isStill`, a read may take several calls. */
export function randomRead(world: World, now: Model, isStill = true): Read {
  return world.choose([
    [10, () => get(world, world.tag())],
    [6, () => has(world, now)],
    [2, () => getMeta(world.tag())],
    [1, () => tags(world.prefix())],
    [1, () => pageOfTags(world)],
    [0.5, () => fields],
    [2, () => items(world)],
    [3, () => tagsOf(world)],
    [0.5, () => stats],
    [5, () => count(world)],
    [5, () => query(world)],
    [2, () => facets(world)],
    [3, () => numbersOf(world, world.name())],
    [world.hasKeys ? 4 : 0, () => randomKeyRead(world, now)],
    [5, () => randomSearch(world, isStill)],
  ])
}

/** Reads that together cover all that the model holds. */
export function allReads(world: World, model: Model): Read[] {
  return [
    tags(''),
    ...model.tagsUnder('').map((tag) => get(world, tag)),
    ...NUMBER_FIELDS.map((field) => ranking(world, field)),
    ...[...model.metadata.keys()].map(getMeta),
    ...allKeyReads(world, model),
  ]
}
