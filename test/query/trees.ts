// Random expressions, each with a plain test of whether it holds an ID.
import { and, atLeast, not, or, prefix, range, xor } from '../../lib/index.js'

const setsOf = new WeakMap()
function holds(ids) {
  if (!setsOf.has(ids)) setsOf.set(ids, new Set(ids))
  const set = setsOf.get(ids)
  return (id) => set.has(id)
}

/**
 * `tags` maps each tag to its ascending IDs, and `all` lists the IDs of all tags. A range or a
 * negation only ever narrows another operand, so every result is among `all`.
 */
export function treeMaker(random, tags, all, SetClass) {
  const names = [...tags.keys()]
  const some = (make, least) => Array.from({ length: least + random.below(3) }, make)
  const expressions = (trees) => trees.map((tree) => tree.expression)
  const howMany = (trees, id) => trees.filter((tree) => tree.has(id)).length

  function leaf() {
    const tag = random.pick(names)
    if (random.chance(0.04)) return { expression: 'unknown', has: () => false }
    if (random.chance(0.1)) {
      return { expression: SetClass.from(tags.get(tag)), has: holds(tags.get(tag)) }
    }
    if (random.chance(0.9)) return { expression: tag, has: holds(tags.get(tag)) }
    const start = tag.slice(0, 1 + random.below(2))
    const tests = names
      .filter((name) => name.startsWith(start))
      .map((name) => holds(tags.get(name)))
    return { expression: prefix(start), has: (id) => tests.some((has) => has(id)) }
  }

  function narrowing(depth) {
    if (random.chance(0.2)) {
      const [start, end] = [random.pick(all), random.pick(all)].sort((x, y) => (x < y ? -1 : 1))
      if (random.chance(0.3)) return { expression: range(start), has: (id) => id >= start }
      return { expression: range(start, end), has: (id) => id >= start && id < end }
    }
    if (random.chance(0.5)) return tree(depth)
    const inner = narrowing(depth)
    if (random.chance(0.7))
      return { expression: not(inner.expression), has: (id) => !inner.has(id) }
    const other = narrowing(depth - 1)
    const [combine, test] = random.pick([
      [or, (id) => inner.has(id) || other.has(id)],
      [xor, (id) => inner.has(id) !== other.has(id)],
    ])
    return { expression: combine(inner.expression, other.expression), has: test }
  }

  function tree(depth) {
    if (depth <= 0 || random.chance(0.15)) return leaf()
    if (random.chance(0.45)) {
      const trees = some(() => narrowing(depth - 1), 1)
      trees.splice(random.below(trees.length + 1), 0, tree(depth - 1))
      return { expression: and(expressions(trees)), has: (id) => trees.every((t) => t.has(id)) }
    }
    const trees = some(() => tree(depth - 1), 2)
    const operands = expressions(trees)
    const least = 1 + random.below(trees.length + 1)
    return random.pick([
      { expression: or(operands), has: (id) => trees.some((t) => t.has(id)) },
      { expression: xor(operands), has: (id) => howMany(trees, id) % 2 === 1 },
      { expression: atLeast(least, operands), has: (id) => howMany(trees, id) >= least },
    ])
  }

  return () => {
    const { expression, has } = tree(3)
    return { expression, ids: all.filter(has), has }
  }
}
