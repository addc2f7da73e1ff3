// What the facets of one request share, and which counter each of them gets.
import type { Coroutine } from '../../query/coroutine.js'
import { Buckets } from '../fields/buckets.js'
import { Budget } from '../fields/budget.js'
import type { Choice, Counter, Listing } from '../fields/field.js'
import type { Kinds } from '../fields/fields.js'
import type { Matcher } from '../fields/matcher.js'
import { NumberCounter } from '../fields/number-counter.js'
import { type Range, RangeCounter } from '../fields/range-counter.js'
import type { Facet } from './check-facets.js'

export class Panel {
  readonly budget = new Budget()

  constructor(
    readonly matcher: Matcher,
    private readonly fields: ReadonlyMap<string, Kinds>,
    /** For each filtered field, the values that its facets show as selected. */
    private readonly selected: ReadonlyMap<string, Choice>,
  ) {}

  /** One of the fields that the request names. */
  field(name: string): Kinds {
    return this.fields.get(name) as Kinds
  }

  *counterOf(facet: Facet): Coroutine<Counter> {
    const kinds = this.field(facet.field)
    const listing: Listing = {
      limit: facet.limit,
      order: facet.order,
      prefix: facet.prefix,
      contains: facet.contains,
      total: facet.total,
      codes: facet.facets !== undefined || facet.stats !== undefined,
      selected: this.selected.get(facet.field),
      budget: this.budget,
    }
    if (facet.interval) return new NumberCounter(kinds.number, listing, new Buckets(facet.interval))
    if (!facet.ranges) return (yield* kinds.counted(listing.selected)).counter(listing)
    const ranges: Range[] = []
    for (const range of facet.ranges) {
      const choice = yield* kinds.interpret(range.choice)
      ranges.push({ bounds: range.bounds, choice, expression: yield* kinds.text.matching(choice) })
    }
    return new RangeCounter(kinds.number, listing, ranges)
  }
}
