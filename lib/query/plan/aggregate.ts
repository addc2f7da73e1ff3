// The operations to which any operand may add an ID: or, xor and atLeast.
//
// Operands are combined a group at a time, and the groups' results are joined in a balanced tree.
// So each ID takes part in a logarithmic number of merges, and as few results are held at once.
import { type Blocks, countIds } from '../../blocks/block.js'
import type { Eventually } from '../../eventually.js'
import { AND } from '../../kernels/operations.js'
import { addToCounts, reaching } from '../../set/at-least.js'
import { uniteBlocks, xorBlocks } from '../../set/many.js'
import { merge } from '../../set/merge.js'
import type { Direction } from '../../set/stripes.js'
import { cutWindows } from '../../set/windows.js'
import type { Coroutine } from '../coroutine.js'
import { Leaf } from './leaf.js'
import {
  fillsRange,
  NO_BLOCKS,
  type PlanNode,
  type PlanStep,
  type Scope,
  smallestFirst,
  treeSizeOf,
} from './node.js'
import { applyInSlices, areShort, fitOneSlice, mergeInSlices, type Operation } from './slices.js'

const GROUP = 32
/** Candidates this much rarer than an operand's IDs are picked out before those are combined. */
const RARE = 4

/** What some of the operands come to: one list of blocks or, for `atLeast`, the digits of counts. */
type Subtotal = readonly Blocks[]

interface Aggregator<Result> {
  /** The subtotal of a group of operands. */
  readonly combine: Operation
  /** The sum of two subtotals, given as one list in which the second starts at `second`. */
  join(both: readonly Blocks[], second: number): Subtotal
  finish(total: Subtotal): Result
}

const unite: Operation = (group) => [uniteBlocks(group)]
const xor: Operation = (group) => [xorBlocks(group)]

const only = (total: Subtotal) => total[0] ?? NO_BLOCKS

const UNION: Aggregator<Blocks> = { combine: unite, join: unite, finish: only }
const PARITY: Aggregator<Blocks> = { combine: xor, join: xor, finish: only }
const COUNTS: Aggregator<Subtotal> = {
  finish: (digits) => digits,
  combine: (group) => addToCounts([], group),
  join(both, second) {
    const digits: Blocks[] = []
    let carry = NO_BLOCKS
    for (let i = 0; i < second || second + i < both.length; i++) {
      const terms = [i < second ? both[i] : NO_BLOCKS, both[second + i] ?? NO_BLOCKS, carry]
      const [sum, next = NO_BLOCKS] = addToCounts([], terms)
      digits.push(sum)
      carry = next
    }
    return carry.length > 0 ? [...digits, carry] : digits
  },
}

function join(
  aggregator: Aggregator<unknown>,
  a: Subtotal,
  b: Subtotal,
  scope: Scope,
): Coroutine<Subtotal> {
  return applyInSlices((both) => aggregator.join(both, a.length), [...a, ...b], scope)
}

const ignore = () => {}

/** Combines the IDs that the nodes have in the scope. The leaves of a group are fetched side by side. */
function* aggregate<Result>(
  aggregator: Aggregator<Result>,
  nodes: readonly PlanNode[],
  scope: Scope,
  among: Blocks | undefined,
): Coroutine<Result> {
  const candidates = among ? countIds(among) : 0
  const subtotals: Subtotal[] = []
  for (let from = 0, groups = 0; from < nodes.length; from += GROUP) {
    const count = Math.min(GROUP, nodes.length - from)
    let reads: Eventually<Blocks>[] = new Array(count)
    let isWaiting = false
    for (let i = 0; i < count; i++) {
      const node = nodes[from + i]
      const read = node instanceof Leaf ? node.read(scope, among) : NO_BLOCKS
      reads[i] = read
      if (read instanceof Promise) {
        // If a later read throws, nobody awaits this one.
        read.catch(ignore)
        isWaiting = true
      }
      if (scope.isDue(1)) yield scope.pace.pause()
    }
    if (isWaiting) reads = (yield Promise.all(reads)) as Blocks[]

    const group: Blocks[] = []
    for (let i = 0; i < count; i++) {
      const node = nodes[from + i]
      let blocks = node instanceof Leaf ? (reads[i] as Blocks) : yield* scope.evaluate(node, among)
      if (among && (candidates < blocks.length || candidates * RARE < countIds(blocks))) {
        if (scope.isDue(blocks.length)) yield scope.pace.pause()
        blocks = areShort(among, blocks)
          ? merge(AND, among, blocks)
          : yield* mergeInSlices(AND, among, blocks, scope)
      } else blocks = cutWindows(blocks, scope.first, scope.last)
      if (blocks.length > 0) group.push(blocks)
    }
    if (group.length === 0) continue

    let subtotal = fitOneSlice(group, scope)
      ? aggregator.combine(group)
      : yield* applyInSlices(aggregator.combine, group, scope)
    // Subtotals of equally many groups are joined, in the way that a binary counter carries.
    for (let carry = groups++; carry % 2 === 1; carry >>= 1) {
      subtotal = yield* join(aggregator, subtotals.pop() as Subtotal, subtotal, scope)
    }
    subtotals.push(subtotal)
  }
  let total = subtotals.pop() ?? []
  while (subtotals.length > 0) {
    total = yield* join(aggregator, subtotals.pop() as Subtotal, total, scope)
  }
  return aggregator.finish(total)
}

abstract class Aggregate implements PlanNode {
  readonly size: number
  readonly operands: readonly PlanNode[]
  readonly leaders: readonly PlanNode[]
  parents = 0
  number = 0
  readonly treeSize: number
  readonly fillsRange: boolean

  /** Every ID of the result is in one of `bounding`. */
  constructor(operands: readonly PlanNode[], leaders = operands, bounding = operands) {
    this.size = bounding.reduce((sum, node) => sum + node.size, 0)
    this.operands = operands
    this.leaders = leaders
    this.treeSize = treeSizeOf(operands)
    this.fillsRange = leaders.some(fillsRange)
  }

  next(window: number, step: Direction): number {
    const { operands } = this
    let next = step * Infinity
    for (let i = 0; i < operands.length && next !== window; i++) {
      const own = operands[i].next(window, step)
      if (step * own < step * next) next = own
    }
    return next
  }

  abstract evaluate(scope: Scope, among?: Blocks): Coroutine<Blocks>
  abstract describe(operands: PlanStep[]): PlanStep
}

export class Union extends Aggregate {
  /** `prefix` is that of the tags which it unites, if it stands for one. */
  constructor(
    operands: readonly PlanNode[],
    private readonly prefix?: string,
  ) {
    super(operands)
  }

  evaluate(scope: Scope, among?: Blocks): Coroutine<Blocks> {
    return aggregate(UNION, this.operands, scope, among)
  }

  describe(operands: PlanStep[]): PlanStep {
    const { size, prefix } = this
    return { type: 'or', size, operands, ...(prefix !== undefined && { prefix }) }
  }
}

export class SymmetricDifference extends Aggregate {
  evaluate(scope: Scope, among?: Blocks): Coroutine<Blocks> {
    return aggregate(PARITY, this.operands, scope, among)
  }

  describe(operands: PlanStep[]): PlanStep {
    return { type: 'xor', size: this.size, operands }
  }
}

/** The IDs that are in at least `least` of the operands. */
export class Threshold extends Aggregate {
  /**
   * Fewer than `least` operands cannot make a result by themselves. So that many of the largest, if
   * they would fill in a range, are evaluated only among the IDs of the rest, the leaders.
   */
  private readonly followers: readonly PlanNode[]

  constructor(
    operands: readonly PlanNode[],
    private readonly least: number,
  ) {
    const smallest = smallestFirst([...operands])
    const largest = smallest.splice(Math.max(0, operands.length - least + 1))
    const followers = largest.filter(fillsRange)
    const leaders = smallest.concat(largest.filter((node) => !node.fillsRange))
    super(operands, leaders, smallest)
    this.followers = followers
  }

  /** No window holds a result until `least` of the operands have reached it. */
  override next(window: number, step: Direction): number {
    const distances = Float64Array.from(this.operands, (node) => step * node.next(window, step))
    return step * (distances.sort()[this.least - 1] ?? Infinity)
  }

  *evaluate(scope: Scope, among?: Blocks): Coroutine<Blocks> {
    const { leaders, followers, least } = this
    let counts = yield* aggregate(COUNTS, leaders, scope, among)
    if (followers.length > 0 && counts.length > 0) {
      const [candidates] = yield* applyInSlices(unite, counts, scope)
      const more = yield* aggregate(COUNTS, followers, scope, candidates)
      counts = yield* join(COUNTS, counts, more, scope)
    }
    return (yield* applyInSlices((digits) => [reaching(digits, least)], counts, scope))[0]
  }

  describe(operands: PlanStep[]): PlanStep {
    return { type: 'atLeast', size: this.size, operands, least: this.least }
  }
}
