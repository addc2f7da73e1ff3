// Random expressions, each with its meaning in a model.
import {
  all,
  and,
  atLeast,
  type Expression,
  formatQuery,
  not,
  or,
  parseQuery,
  prefix,
  range,
  where,
  xor,
} from 'level-idset'
import { NUMBER_FIELDS, randomBounds, randomTextBounds, slotsWithin } from './items.js'
import type { Model } from './model.js'
import { times, type World } from './world.js'

export interface Tree {
  readonly expression: Expression
  /** How a report shows it. */
  readonly text: string
  slots(model: Model): ReadonlySet<number>
}

/** An operand that can only narrow another, such as a `not`. */
export interface Condition {
  readonly expression: Expression
  readonly text: string
  test(model: Model): (slot: number) => boolean
}

function conditionOf({ expression, text, slots }: Tree): Condition {
  return {
    expression,
    text,
    test(model) {
      const own = slots(model)
      return (slot) => own.has(slot)
    },
  }
}

/** The slots for which `passes` accepts the number of sets that hold them. */
function vote(sets: readonly ReadonlySet<number>[], passes: (votes: number) => boolean) {
  const votes = new Map<number, number>()
  for (const set of sets) for (const slot of set) votes.set(slot, (votes.get(slot) ?? 0) + 1)
  return new Set([...votes.keys()].filter((slot) => passes(votes.get(slot) as number)))
}

const listed = (operands: readonly { text: string }[]) =>
  operands.map(({ text }) => text).join(', ')

/** Makes the parts of one expression, and now and then uses one again. */
export class Trees {
  private readonly made: Tree[] = []

  /** With `storedOnly`, no operand brings IDs of its own. */
  constructor(
    private readonly world: World,
    private readonly storedOnly = false,
  ) {}

  tree(depth = this.world.random.below(3)): Tree {
    const { random } = this.world
    if (this.made.length > 0 && random.chance(0.15)) return random.pick(this.made)
    let tree: Tree
    if (depth <= 0) tree = this.leaf()
    else tree = random.chance(0.5) ? this.intersection(depth) : this.vote(depth)
    this.made.push(tree)
    return tree
  }

  condition(depth: number): Condition {
    const { random, idOf } = this.world
    if (!this.storedOnly && random.chance(0.15)) {
      const [start, end] = [this.world.slot(), this.world.slot()]
      return {
        expression: range(idOf(start) as number, idOf(end) as number),
        text: `range(${idOf(start)}, ${idOf(end)})`,
        test: () => (slot) => slot >= start && slot < end,
      }
    }
    if (random.chance(0.6)) return conditionOf(this.tree(depth))
    const inner = this.condition(depth)
    return {
      expression: not(inner.expression),
      text: `not(${inner.text})`,
      test(model) {
        const holds = inner.test(model)
        return (slot) => !holds(slot)
      },
    }
  }

  private leaf(): Tree {
    const { world } = this
    const written = (expression: Expression, slots: Tree['slots']): Tree => {
      const text = formatQuery(expression)
      return { expression: world.random.chance(0.5) ? parseQuery(text) : expression, text, slots }
    }
    const tag = world.tag()
    const start = world.prefix()
    const field = world.random.pick([...NUMBER_FIELDS, 'word'])
    const bounds = field === 'word' ? randomTextBounds(world) : randomBounds(world, field)
    const under = (model: Model) => model.tagsUnder(start).map((name) => model.slotsOf(name))
    const given = (slots: number[]): Tree => ({
      expression: world.setOf(slots),
      text: `a set of ${slots.length}`,
      slots: () => new Set(slots),
    })
    return world.choose([
      [20, () => written(tag, (model) => model.slotsOf(tag))],
      [3, () => written(prefix(start), (model) => vote(under(model), () => true))],
      [1, () => written(all(), (model) => model.all())],
      [this.storedOnly ? 0 : 2, () => given(world.slots(500))],
      [6, () => written(where(field, bounds), (model) => slotsWithin(model, field, bounds))],
    ])
  }

  private intersection(depth: number): Tree {
    const first = this.tree(depth - 1)
    const conditions = times(1 + this.world.random.below(2), () => this.condition(depth - 1))
    const operands = [first, ...conditions]
    return {
      expression: and(operands.map(({ expression }) => expression)),
      text: `and(${listed(operands)})`,
      slots(model) {
        const tests = conditions.map((condition) => condition.test(model))
        return new Set([...first.slots(model)].filter((slot) => tests.every((test) => test(slot))))
      },
    }
  }

  private vote(depth: number): Tree {
    const { random } = this.world
    const trees = times(2 + random.below(2), () => this.tree(depth - 1))
    const operands = trees.map(({ expression }) => expression)
    const [name, expression, passes] = random.pick<[string, Expression, (n: number) => boolean]>([
      ['or(', or(operands), () => true],
      ['xor(', xor(operands), (votes) => votes % 2 === 1],
      ['atLeast(2, ', atLeast(2, operands), (votes) => votes >= 2],
    ])
    const sets = (model: Model) => trees.map((tree) => tree.slots(model))
    return {
      expression,
      text: `${name}${listed(trees)})`,
      slots: (model) => vote(sets(model), passes),
    }
  }
}
