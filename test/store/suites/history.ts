// Random calls that, between them, grow, split, merge, empty and move tags of every layout.
import type { Random } from '../../support/random.js'
import { type ModelStore, scattered } from './model.js'

export type Call = [method: string, ...args: unknown[]]

export const TAGS = ['a', 'a\0', 'ab', 'b', 'é', '\u{ff5e}', '\u{1f600}']

const span = (from: number, count: number) => Array.from({ length: count }, (_, i) => from + i)

function oneId(random: Random) {
  if (random.chance(0.03)) return random.pick([0, 65535, 65536, 2 ** 32, 2 ** 53 - 1])
  return random.below(random.pick([40, 300_000, 2 ** 53]))
}

function newIds(random: Random): number[] {
  return random.pick([
    () => [],
    () => Array.from({ length: 2 + random.below(40) }, () => oneId(random)),
    () => Array.from({ length: 2 + random.below(40) }, () => oneId(random)),
    () => span(random.below(300_000), random.below(3000)),
    () => scattered(random, random.below(3000), 300_000),
    () => scattered(random, random.below(900)),
    () => scattered(random, random.below(12_000)),
  ])()
}

/** Some of a tag's own IDs: a stretch, which empties segments, or a thinning of all. */
function ownIds(random: Random, held: Set<number>): number[] {
  const [from, to] = [random.below(2 ** 53), random.below(2 ** 53)].sort((a, b) => a - b)
  const share = random.pick([0.002, 0.5, 0.97, 1])
  return [...held].filter(
    random.pick([
      (id) => id >= from && id <= to,
      (id) => id < from || id > to,
      () => random.chance(share),
    ]),
  )
}

/** Single changes to one tag, enough of them to force a fold. */
function burst(random: Random, model: ModelStore, tag: string): Call[] {
  const held = [...model.get(tag)]
  const removals = random.pick([0, 0.5, 1])
  return Array.from({ length: random.pick([3, 20, 90]) }, () => {
    const removes = random.chance(removals)
    const own = held.length > 0 && random.chance(removes ? 0.9 : 0.1)
    const id = own ? random.pick(held) : oneId(random)
    held.push(id)
    return [removes ? 'remove' : 'add', tag, [id]]
  })
}

function operation(random: Random, model: ModelStore, tag: string) {
  const type = random.pick(['add', 'add', 'add', 'add', 'remove', 'remove', 'set', 'delete'])
  return { type, tag, ids: type === 'remove' ? ownIds(random, model.get(tag)) : newIds(random) }
}

/** One call, or a few to be made together. Each is valid for both a store and its model. */
export function nextCalls(random: Random, model: ModelStore, renames: boolean): Call[] {
  const tag = random.pick(TAGS)
  const someTags = TAGS.filter(() => random.chance(0.4))
  const roll = random.below(100)
  if (roll < 35) return burst(random, model, tag)
  if (roll < 65) {
    const { type, ids } = operation(random, model, tag)
    return [type === 'delete' ? [type, tag] : [type, tag, ids]]
  }
  if (roll < 72) {
    return [['batch', [...someTags, tag, tag].map((each) => operation(random, model, each))]]
  }
  if (roll < 82) return [[random.pick(['tag', 'untag']), oneId(random), someTags]]
  if (roll < 86) return [['removeIds', ownIds(random, model.get(tag))]]
  if (roll < 94 || !renames || !model.exists(tag)) {
    return [['setMeta', tag, random.chance(0.3) ? undefined : { note: random.u32() }]]
  }
  return [['rename', tag, random.pick(TAGS), { overwrite: true }]]
}

/** Makes a call on a store, or on a model. */
export const perform = (target, [method, ...args]: Call) => target[method](...args)
