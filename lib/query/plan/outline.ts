// The first pass of planning, which needs no store: it lists an expression's distinct operands, and
// flattens the expression into steps that the planner can go through in one loop, with pauses.
import { IdSetError } from '../../errors.js'
import type { Pace } from '../../pace.js'
import type { BlockSet } from '../../set/block-set.js'
import type { Span } from '../../set/range.js'
import { SortedSet } from '../../set/sorted-set.js'
import { type Interval, intersectIntervals, intervalOf } from '../bounds.js'
import type { Coroutine } from '../coroutine.js'
import { type Expression, Query, type Term } from '../expression.js'

/** How many steps planning takes between two looks at the clock. */
export const STEPS_PER_LOOK = 256
/** Each has a list of its field's segments, so their memory needs a limit of its own. */
const MAX_COMPARISONS = 10_000
/** Each is worked out whole before the query starts, and held until it ends. */
const MAX_TEXT_COMPARISONS = 256
/** Searching this many atoms is quicker than making a map of them. */
const FEW_ATOMS = 12

/** An operand with none of its own. A string is a tag. */
export type Atom =
  | string
  | { readonly kind: 'prefix'; readonly prefix: string }
  | { readonly kind: 'where'; readonly field: string; readonly interval: Interval }
  | Extract<Term, { kind: 'text' | 'opened' }>
  | { readonly kind: 'all' }
  | { readonly kind: 'range'; readonly span: Span | undefined }
  | { readonly kind: 'set'; readonly set: BlockSet | undefined }

export type Operator = Extract<Term, { operands: unknown }>

export class Outline {
  /** Each distinct atom, once. */
  readonly atoms: Atom[] = []
  /** In prefix order: an index into `atoms`, or an operator that its operands follow, last first. */
  readonly steps: (number | Operator)[] = []
  /** Whether an atom occurs twice. If none does, no subexpression can. */
  hasRepeats = false
  private comparisons = 0
  private textComparisons = 0
  private tagIndexes: Map<unknown, number> | undefined
  private otherIndexes: Map<unknown, number> | undefined

  /** The comparisons of one field in an AND become one, so that its numbers are read once. */
  private joinComparisons(term: Operator, pending: (Expression | Atom)[]): Operator {
    const intervals = new Map<string, Interval>()
    const operands: Expression[] = []
    for (const operand of term.operands) {
      if (operand instanceof Query && operand.term.kind === 'where') {
        const known = intervals.get(operand.term.field)
        const interval = intervalOf(operand.term)
        intervals.set(operand.term.field, known ? intersectIntervals(known, interval) : interval)
        if (known) continue
      } else pending.push(operand)
      operands.push(operand)
    }
    for (const [field, interval] of intervals) pending.push({ kind: 'where', field, interval })
    return { kind: 'and', operands }
  }

  *add(expression: Expression, pace: Pace): Coroutine<void> {
    const { steps } = this
    const pending: (Expression | Atom)[] = [expression]
    for (let item = pending.pop(); item !== undefined; item = pending.pop()) {
      if (typeof item === 'string') this.addTag(item)
      else if (item instanceof SortedSet) {
        this.addOther({ kind: 'set', set: SortedSet.contentsOf(item) })
      } else if (!(item instanceof Query)) this.addOther(item as Exclude<Atom, string>)
      else if ('operands' in item.term) this.addOperator(item.term, pending)
      else if (item.term.kind !== 'where') this.addOther(item.term)
      else this.addOther({ kind: 'where', field: item.term.field, interval: intervalOf(item.term) })
      if (steps.length % STEPS_PER_LOOK === 0 && pace.due()) yield pace.pause()
    }
  }

  private addOperator(term: Operator, pending: (Expression | Atom)[]): void {
    if (term.kind === 'and' && term.operands.some(isComparison)) {
      this.steps.push(this.joinComparisons(term, pending))
      return
    }
    this.steps.push(term)
    for (const operand of term.operands) pending.push(operand)
  }

  private addTag(tag: string): void {
    const { atoms } = this
    if (!this.tagIndexes && atoms.length < FEW_ATOMS && !atoms.includes(tag)) {
      this.steps.push(atoms.push(tag) - 1)
      return
    }
    if (!this.tagIndexes) this.tagIndexes = new Map(atoms.map((atom, index) => [atom, index]))
    this.addAtom(tag, tag, this.tagIndexes)
  }

  private addOther(atom: Exclude<Atom, string>): void {
    this.otherIndexes ??= new Map()
    const known = this.atoms.length
    this.addAtom(atom, keyOf(atom), this.otherIndexes)
    if (this.atoms.length === known) return
    if (atom.kind === 'text' && ++this.textComparisons > MAX_TEXT_COMPARISONS) {
      const limit = `A query compares text with at most ${MAX_TEXT_COMPARISONS} different bounds`
      throw new IdSetError('LIMIT_EXCEEDED', limit)
    }
    if (atom.kind === 'where' && ++this.comparisons > MAX_COMPARISONS) {
      const limit = `A query compares numbers with at most ${MAX_COMPARISONS} different intervals`
      throw new IdSetError('LIMIT_EXCEEDED', limit)
    }
  }

  private addAtom(atom: Atom, key: unknown, indexes: Map<unknown, number>): void {
    let index = indexes.get(key)
    if (index === undefined) {
      index = this.atoms.push(atom) - 1
      indexes.set(key, index)
    } else this.hasRepeats = true
    this.steps.push(index)
  }
}

function isComparison(operand: Expression): boolean {
  return operand instanceof Query && operand.term.kind === 'where'
}

/** Equal for atoms that are sure to have the same IDs. */
function keyOf(atom: Exclude<Atom, string>): unknown {
  switch (atom.kind) {
    case 'set':
      return atom.set
    case 'opened':
      return atom
    case 'prefix':
      return `prefix ${atom.prefix}`
    case 'where':
      return `where ${atom.interval.min} ${atom.interval.max} ${atom.field}`
    default:
      return JSON.stringify(atom)
  }
}
