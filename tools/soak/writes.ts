// The writing calls, each with its effect on a model.
import { type Operation, show, type Write, write } from './calls.js'
import { Trees } from './expressions.js'
import { invalidPut, itemOperation } from './items.js'
import { assignIds } from './keys.js'
import type { Model } from './model.js'
import { LARGE_TAGS, times, type World } from './world.js'

function change(world: World, now: Model, type: 'set' | 'add' | 'remove'): Operation {
  const tag = world.tag()
  const most = world.mostFor(tag)
  const slots = type === 'remove' ? world.slotsIn(now, tag, most) : world.slots(most)
  const ids = world.listOf(slots)
  return {
    operation: { type, tag, ids },
    ...write(
      `${type}(${show(tag)}, ${slots.length} IDs)`,
      (store, options) => store[type](tag, ids, options),
      (model) => model[type](tag, slots),
    ),
  }
}

function deletion(tag: string): Operation {
  return {
    operation: { type: 'delete', tag },
    ...write(
      `delete(${show(tag)})`,
      (store, options) => store.delete(tag, options ?? {}),
      (model) => model.delete(tag),
    ),
  }
}

function randomOperation(world: World, now: Model): Operation {
  return world.choose([
    [12, () => change(world, now, 'add')],
    [6, () => change(world, now, 'remove')],
    [1, () => change(world, now, 'set')],
    [0.5, () => deletion(world.tag())],
    [8, () => itemOperation(world, 'put')],
    [5, () => itemOperation(world, 'update')],
    [2, () => itemOperation(world, 'drop')],
  ])
}

function batch(world: World, now: Model): Write {
  const parts = times(world.random.pick([0, 2, 5, 30]), () => randomOperation(world, now))
  const operations = parts.map((part) => part.operation)
  const text = `batch(${parts.map((part) => part.text).join(', ')})`
  if (world.random.chance(0.1)) {
    operations.push({ type: 'add', tag: 'never', ids: [-1] })
    return {
      text: `${text} with a bad ID`,
      call: (store, options) => store.batch(operations, options),
      apply: () => 'INVALID_ID',
    }
  }
  return write(
    text,
    (store, options) => store.batch(operations, options),
    (model) => {
      for (const part of parts) part.apply(model)
    },
  )
}

function tagging(world: World, type: 'tag' | 'untag'): Write {
  const slot = world.slot()
  const tags = times(world.random.below(6), () => world.tag())
  return write(
    `${type}(${world.idOf(slot)}, ${show(tags)})`,
    (store, options) => store[type](world.idOf(slot), tags, options),
    (model) => {
      for (const tag of tags) model[type === 'tag' ? 'add' : 'remove'](tag, [slot])
    },
  )
}

function removeIds(world: World): Write {
  const slots = world.slots(world.random.pick([2, 50]))
  const ids = world.listOf(slots)
  const prefix = world.random.pick([undefined, world.prefix()])
  return write(
    `removeIds(${slots.length} IDs, ${show({ prefix })})`,
    (store, options) => store.removeIds(ids, { ...options, prefix }),
    (model) => {
      if (prefix === undefined) model.forget(slots)
      else for (const tag of model.tagsUnder(prefix)) model.remove(tag, slots)
    },
  )
}

function rename(world: World): Write {
  const from = world.tag()
  let to = world.tag()
  // Large sets stay under the large tags, or the model would grow slow.
  while (to === from || to.slice(0, 4) !== from.slice(0, 4)) {
    if (!from.includes(':')) return deletion(from)
    to = world.tag()
  }
  const overwrite = world.random.chance(0.5)
  return {
    text: `rename(${show(from)}, ${show(to)}, ${show({ overwrite })})`,
    call: (store, options) => store.rename(from, to, { ...options, overwrite }),
    apply(model) {
      if (!model.exists(from) || (model.exists(to) && !overwrite)) return 'INVALID_TAG'
      model.delete(to)
      model.set(to, model.slotsOf(from))
      if (model.metadata.has(from)) model.metadata.set(to, model.metadata.get(from))
      model.delete(from)
      return undefined
    },
  }
}

function setFrom(world: World): Write {
  const tag = world.random.pick(LARGE_TAGS)
  const { expression, text, slots } = new Trees(world).tree(1)
  return write(
    `setFrom(${show(tag)}, ${text})`,
    (store, options) => store.setFrom(tag, expression, options),
    (model) => model.set(tag, [...slots(model)]),
  )
}

function setMeta(world: World): Write {
  const { random } = world
  const tag = world.tag()
  const note = 'é'.repeat(random.pick([0, 10, 5000]))
  const value = random.pick([undefined, -0, { note, at: new Date(random.u32()), n: [1.5, null] }])
  return write(
    `setMeta(${show(tag)}, ${typeof value})`,
    (store, options) => store.setMeta(tag, value, options),
    (model) => {
      if (value === undefined) model.metadata.delete(tag)
      else model.metadata.set(tag, value)
    },
  )
}

/** A call that is atomic, and ordered with the others. `now` only guides the choice of arguments. */
export function randomWrite(world: World, now: Model): Write {
  return world.choose([
    [30, () => randomOperation(world, now)],
    [3, () => batch(world, now)],
    [5, () => tagging(world, 'tag')],
    [2, () => tagging(world, 'untag')],
    [1, () => removeIds(world)],
    [1, () => rename(world)],
    [0.3, () => setFrom(world)],
    [2, () => setMeta(world)],
    [world.hasKeys ? 1 : 0, () => assignIds(world, world.random.pick([0, 1, 5, 300]))],
    [0.3, () => invalidPut(world)],
  ])
}

/** Later writes may pass it, so it must be awaited. */
export function randomLoad(world: World, count: number): Write {
  const pairs = times(count, () => {
    const tag = world.random.chance(20 / count) ? world.tag() : world.word()
    return { tag, slots: world.slots(tag.startsWith('word:') ? 6 : world.mostFor(tag)) }
  })
  const given = pairs.map(
    ({ tag, slots }) =>
      [tag, slots.length === 1 ? world.idOf(slots[0]) : world.listOf(slots)] as const,
  )
  return write(
    `load(${count} pairs)`,
    (store) => store.load(given),
    (model) => {
      for (const { tag, slots } of pairs) model.add(tag, slots)
    },
  )
}
