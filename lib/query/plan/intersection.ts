import { type Blocks, countIds } from '../../codecs/block.js'
import { AND, AND_NOT } from '../../kernels/operations.js'
import { bySize } from '../../set/many.js'
import { countMerged, merge } from '../../set/merge.js'
import type { Step } from '../../set/stripes.js'
import type { Task } from '../task.js'
import { nearer, type PlanNode, type PlanStep, type Scope } from './node.js'

/** From this many operands on, one stripe can take long enough to need a pause. */
const MANY_OPERANDS = 16

/** The IDs of the rarest operand, narrowed by each of the others until none is left. */
export class Intersection implements PlanNode {
  readonly size: number
  /** Those that must hold an ID, rarest first, and then those that must not, commonest first. */
  readonly operands: readonly PlanNode[]
  readonly required: number

  constructor(required: readonly PlanNode[], excluded: readonly PlanNode[]) {
    const operands = bySize(required)
    if (excluded.length > 0) for (const node of bySize(excluded).reverse()) operands.push(node)
    this.size = operands[0].size
    this.operands = operands
    this.required = required.length
  }

  next(window: number, step: Step): number {
    let agreed = window
    // Operands take turns to push the window on, until a whole round leaves it where it is.
    for (let i = 0, agreeing = 0; agreeing < this.required; i = (i + 1) % this.required) {
      const next = this.operands[i].next(agreed, step)
      if (!Number.isFinite(next)) return next
      agreeing = next === agreed ? agreeing + 1 : 1
      agreed = next
    }
    return agreed
  }

  reach(window: number, step: Step, segments: number, leads: boolean): number {
    const { operands } = this
    let reach = operands[0].reach(window, step, segments, leads)
    for (let i = 1; i < operands.length; i++) {
      reach = nearer(reach, operands[i].reach(window, step, segments, false), step)
    }
    return reach
  }

  /** What the operands before `end` leave. */
  private *narrow(scope: Scope, among: Blocks | undefined, end: number): Task<Blocks> {
    let blocks = among ?? (yield* this.operands[0].evaluate(scope))
    for (let i = among ? 0 : 1; i < end && blocks.length > 0; i++) {
      const other = yield* this.operands[i].evaluate(scope, blocks)
      blocks = merge(i < this.required ? AND : AND_NOT, blocks, other)
      if (i >= MANY_OPERANDS && scope.pace.due()) yield scope.pace.pause()
    }
    return blocks
  }

  evaluate(scope: Scope, among?: Blocks): Task<Blocks> {
    return this.narrow(scope, among, this.operands.length)
  }

  *count(scope: Scope): Task<number> {
    const last = this.operands.length - 1
    const blocks = yield* this.narrow(scope, undefined, last)
    if (blocks.length === 0) return 0
    const shared = countMerged(blocks, yield* this.operands[last].evaluate(scope, blocks))
    return last < this.required ? shared : countIds(blocks) - shared
  }

  describe(): PlanStep {
    const operands = this.operands.map((node, i): PlanStep => {
      const step = node.describe()
      return i < this.required ? step : { type: 'not', size: step.size, operands: [step] }
    })
    return { type: 'and', size: this.size, operands }
  }
}
