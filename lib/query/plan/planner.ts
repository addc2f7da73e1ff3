// Turns an expression into a plan, in three passes that each take linear time and can pause:
//
// 1. outline.ts lists the distinct atoms: tags, prefixes, comparisons, sets and ranges.
// 2. atoms.ts asks the store for each of them, once.
// 3. This file builds the operations from the inside out. It moves each `not` to where it can be a
//    subtraction, drops operands that change nothing, and makes one node of equal subexpressions.
import { IdSetError } from '../../errors.js'
import { type Eventually, whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, run } from '../coroutine.js'
import { checkExpression, type Expression, needsUniverse, Query } from '../expression.js'
import type { Catalog, Segmented, Source } from '../source.js'
import { checkTag } from '../tag.js'
import { SymmetricDifference, Threshold, Union } from './aggregate.js'
import { Atoms } from './atoms.js'
import { Intersection } from './intersection.js'
import { Leaf } from './leaf.js'
import type { PlanNode } from './node.js'
import { type Operator, Outline, STEPS_PER_LOOK } from './outline.js'
import { RangeNode } from './range.js'

/** An intersection inside another is merged into it, unless it has more operands than this. */
const MOST_FLATTENED = 32
const FEW_TAGS = 8
const NO_RANGES: readonly RangeNode[] = []

export interface Plan {
  readonly root: PlanNode
  /** About how many nodes the evaluation of one stripe visits. */
  readonly width: number
  /** What stripes are measured by: the sources with several segments, and `ranges`. */
  readonly segmented: readonly Segmented[]
  /** The ranges that have to be filled in, because no other operand gives candidates for them. */
  readonly ranges: readonly RangeNode[]
}

/** A node or, if `negated`, all the IDs that it lacks. */
interface Signed {
  readonly node: PlanNode
  readonly negated: boolean
}

function misplacedNot(): IdSetError {
  return new IdSetError(
    'INVALID_QUERY',
    `NOT needs IDs to subtract from: write "a AND NOT b" or and('a', not('b')). For all IDs but some, write "ALL() AND NOT b" or and(all(), not('b'))`,
  )
}

/** Makes the nodes of operations, for an expression in which no atom occurs twice. */
class Builder {
  apply(operator: Operator, operands: readonly Signed[]): Signed {
    if (operator.kind === 'and' || operator.kind === 'or') {
      return this.combine(operator.kind === 'or', operands)
    }
    if (operator.kind === 'not') return { node: operands[0].node, negated: !operands[0].negated }
    const nodes = operands.map((operand) => operand.node)
    const negations = operands.filter((operand) => operand.negated).length
    if (operator.kind !== 'atLeast') {
      operator.kind satisfies 'xor'
      return { node: this.xor(nodes), negated: negations % 2 === 1 }
    }
    if (negations > 0) throw misplacedNot()
    return { node: this.threshold(nodes, operator.least), negated: false }
  }

  /** By De Morgan's laws, an `or` is a negated `and` of its operands negated. */
  private combine(isOr: boolean, operands: readonly Signed[]): Signed {
    const required: PlanNode[] = []
    const excluded: PlanNode[] = []
    for (const { node, negated } of operands) {
      if (negated !== isOr) excluded.push(node)
      else if (node instanceof Intersection && node.operands.length <= MOST_FLATTENED) {
        required.push(...node.operands.slice(0, node.required))
        excluded.push(...node.operands.slice(node.required))
      } else required.push(node)
    }
    if (required.length === 0) return { node: this.union(excluded), negated: !isOr }
    return { node: this.intersection(required, excluded), negated: isOr }
  }

  protected intersection(required: PlanNode[], excluded: PlanNode[]): PlanNode {
    if (required.length === 1 && excluded.length === 0) return required[0]
    return new Intersection(required, excluded)
  }

  protected union(nodes: PlanNode[]): PlanNode {
    return nodes.length === 1 ? nodes[0] : new Union(nodes)
  }

  protected xor(nodes: PlanNode[]): PlanNode {
    return nodes.length === 1 ? nodes[0] : new SymmetricDifference(nodes)
  }

  protected threshold(nodes: PlanNode[], least: number): PlanNode {
    return new Threshold(nodes, least)
  }
}

/** Drops repeated operands, and gives the same node for the same operation on the same operands. */
class SharingBuilder extends Builder {
  /** By each node's number, a counter for `distinct`. */
  private readonly uses = [0]
  private readonly nodes = new Map<string, PlanNode>()

  protected override intersection(required: PlanNode[], excluded: PlanNode[]): PlanNode {
    const [present, absent] = [this.distinct(required), this.distinct(excluded)]
    const key = `and ${this.keyOf(present)} not ${this.keyOf(absent)}`
    return this.share(key, () => super.intersection(present, absent))
  }

  protected override union(nodes: PlanNode[]): PlanNode {
    const operands = this.distinct(nodes)
    return this.share(`or ${this.keyOf(operands)}`, () => super.union(operands))
  }

  protected override xor(nodes: PlanNode[]): PlanNode {
    const operands = this.distinct(nodes, (uses) => uses % 2 === 1)
    return this.share(`xor ${this.keyOf(operands)}`, () => super.xor(operands))
  }

  protected override threshold(nodes: PlanNode[], least: number): PlanNode {
    return this.share(`${least} of ${this.keyOf(nodes)}`, () => super.threshold(nodes, least))
  }

  private numberOf(node: PlanNode): number {
    node.number ||= this.uses.push(0) - 1
    return node.number
  }

  /** Each of the nodes once, if `keeps` accepts how often it occurs. */
  private distinct(nodes: readonly PlanNode[], keeps = (uses: number) => uses > 0): PlanNode[] {
    const { uses } = this
    for (const node of nodes) uses[this.numberOf(node)]++
    return nodes.filter(({ number }) => {
      const isKept = keeps(uses[number])
      uses[number] = 0
      return isKept
    })
  }

  /** The same for the same nodes in any order. */
  private keyOf(nodes: readonly PlanNode[]): string {
    const numbers = new Uint32Array(nodes.length)
    for (let i = 0; i < nodes.length; i++) numbers[i] = this.numberOf(nodes[i])
    return numbers.sort().join()
  }

  private share(key: string, make: () => PlanNode): PlanNode {
    const node = this.nodes.get(key) ?? make()
    this.nodes.set(key, node)
    return node
  }
}

function* countParents(root: PlanNode, pace: Pace): Coroutine<void> {
  const pending = [root]
  let steps = 0
  for (let node = pending.pop(); node; node = pending.pop()) {
    for (const operand of node.operands) {
      if (++operand.parents === 1) pending.push(operand)
      if (++steps % STEPS_PER_LOOK === 0 && pace.due()) yield pace.pause()
    }
  }
}

function* findFilledRanges(root: PlanNode, pace: Pace): Coroutine<RangeNode[]> {
  const ranges: RangeNode[] = []
  // The loop also goes through the nodes that are added to the set meanwhile.
  const filling = new Set([root])
  let steps = 0
  for (const node of filling) {
    if (node instanceof RangeNode) ranges.push(node)
    for (const leader of node.leaders) {
      if (leader.fillsRange) filling.add(leader)
      if (++steps % STEPS_PER_LOOK === 0 && pace.due()) yield pace.pause()
    }
  }
  return ranges
}

function* buildPlan(catalog: Catalog, expression: Expression, pace: Pace): Coroutine<Plan> {
  const outline = new Outline()
  yield* outline.add(expression, pace)
  const atoms = new Atoms(catalog, pace)
  yield* atoms.open(outline.atoms)

  const { steps, hasRepeats } = outline
  const builder = hasRepeats ? new SharingBuilder() : new Builder()
  const stack: Signed[] = []
  for (let i = steps.length - 1; i >= 0; i--) {
    const step = steps[i]
    const operands = typeof step === 'number' ? 0 : step.operands.length
    const isLong = i % STEPS_PER_LOOK === STEPS_PER_LOOK - 1 || operands >= STEPS_PER_LOOK
    if (isLong && pace.due()) yield pace.pause()
    if (typeof step === 'number') stack.push({ node: atoms.nodes[step], negated: false })
    else stack.push(builder.apply(step, stack.splice(stack.length - operands)))
  }

  const root = stack[0].node
  if (hasRepeats || atoms.hasNestedPrefixes) yield* countParents(root, pace)
  const ranges = root.fillsRange ? yield* findFilledRanges(root, pace) : NO_RANGES
  const segmented = ranges.length > 0 ? atoms.segmented.concat(ranges) : atoms.segmented
  return { root, width: steps.length + atoms.listedTags, segmented, ranges }
}

/** The tags of the commonest queries, which need no planning: one tag, or an AND of a few. */
export function plainTags(expression: Expression): readonly string[] | undefined {
  if (typeof expression === 'string') return [checkTag(expression)]
  if (!(expression instanceof Query) || expression.term.kind !== 'and') return undefined
  const { operands } = expression.term
  const isPlain = operands.length <= FEW_TAGS && operands.every(isNewTag)
  return isPlain ? operands : undefined
}

function isNewTag(
  operand: Expression,
  index: number,
  all: readonly Expression[],
): operand is string {
  return typeof operand === 'string' && all.indexOf(operand) === index
}

/** The plan for the intersection of a few sources. `tags` are their names, for `explain`. */
export function planIntersection(sources: readonly Source[], tags?: readonly string[]): Plan {
  const leaves = sources.map((source, i) => new Leaf(source, tags?.[i]))
  return planOver(sources, leaves.length === 1 ? leaves[0] : new Intersection(leaves, []))
}

function planOver(sources: readonly Source[], root: PlanNode): Plan {
  const segmented = sources.filter((source) => source.segmentCount > 1)
  return { root, width: sources.length, segmented, ranges: NO_RANGES }
}

/** Throws INVALID_QUERY for what is no expression, or matches IDs that nothing in it holds. */
export function makePlan(catalog: Catalog, expression: Expression, pace: Pace): Eventually<Plan> {
  if (needsUniverse(checkExpression(expression))) throw misplacedNot()
  const tags = plainTags(expression)
  if (!tags) return run(buildPlan(catalog, expression, pace))
  return whenReady(catalog.open(tags), (sources) => planIntersection(sources, tags))
}
