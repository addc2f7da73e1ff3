// Works out the facets and stats inside a facet, for all its lines in one pass over the matches.
//
// A GROUP is the IDs that one line counts, and is known by a number. With plans inside countries,
// each listed country is a group, and so is each pair of a country and a plan that some match has.
// All such pairs are counted, because which of them are common enough to be listed shows only at the end.
//
// The matches come in batches. A MEMBER says that one ID of the batch is in one group. Joining the
// members of the countries with each ID's plans gives the members of the pairs, and so on inwards.
import { IdSetError } from '../../errors.js'
import { Summaries } from '../../numbers/summary.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { BlockSet } from '../../set/block-set.js'
import type { Cells, Column, Counts } from '../columns/column.js'
import { Batch } from '../fields/batch.js'
import type { Counter, Lines } from '../fields/field.js'
import { setField } from '../fields/fields.js'
import { PairTable } from '../fields/pair-table.js'
import type { FacetValue } from '../fields/types.js'
import type { Facet } from './check-facets.js'
import { crossTabulate, type Tabulation } from './cross-tab.js'
import type { Panel } from './panel.js'

const IDS_AT_ONCE = 65536
/** Ranges may overlap, so a batch has at most this many IDs times ranges. */
const CELLS_AT_ONCE = 2 ** 21
/** IDs with many values in several fields multiply, so members are handed on in pieces of this size. */
const MEMBERS_AT_ONCE = 2 ** 17
/** Up to this many possible pairs, their groups are also kept in a plain array. */
const DIRECT_PAIRS = 2 ** 18
/** Only a `range` can match more, and going through them would take minutes. */
const MOST_IDS = 2 ** 31 - 1

/** By ascending rank. */
interface Members {
  readonly ranks: Int32Array
  readonly groups: Int32Array
  length: number
}

/** The stats and facets inside one facet. */
class Inside {
  private readonly summaries: Summaries[]
  private groups = 0

  private constructor(
    private readonly panel: Panel,
    private readonly facet: Facet,
    private readonly levels: readonly Level[],
  ) {
    this.summaries = facet.stats?.map(() => new Summaries()) ?? []
  }

  static *of(panel: Panel, facet: Facet): Coroutine<Inside> {
    const levels: Level[] = []
    for (const inner of facet.facets ?? []) {
      levels.push(
        new Level(panel, inner, yield* panel.counterOf(inner), yield* Inside.of(panel, inner)),
      )
    }
    return new Inside(panel, facet, levels)
  }

  /** Counts the members in all that is inside. Their groups are all below `groups`. */
  *add(batch: Batch, members: Members, groups: number): Coroutine<void> {
    const { panel, summaries } = this
    const { pace } = panel.matcher
    this.reserve(groups)
    panel.budget.takeSteps(members.length * (summaries.length + this.levels.length))
    for (const [i, field] of this.facet.stats?.entries() ?? []) {
      const numbers = yield* panel.field(field).number.numbersOf(batch)
      summaries[i].addRows(numbers, members.ranks, members.groups, members.length)
      if (pace.due()) yield pace.pause()
    }
    for (const level of this.levels) yield* level.add(batch, members, groups)
  }

  /**
   * All that is inside an outermost facet, for cross-tab.ts; undefined if it goes deeper, or is not
   * text. `lineOf` gives the line for a code of that facet, or -1.
   */
  *tabulations(lineOf: (code: number) => number): Coroutine<Tabulation[] | undefined> {
    const all = this.summaries.length > 0 ? [this.tabulation(undefined, lineOf)] : []
    for (const level of this.levels) {
      const { counter, inside } = level
      if (!counter.column || inside.levels.length > 0) return undefined
      const groupOf = (outer: number, code: number, count: number) =>
        lineOf(outer) < 0 ? -1 : level.count(lineOf(outer), code, count)
      all.push(inside.tabulation(yield* counter.column(), groupOf))
    }
    return all
  }

  private tabulation(inner: Column | undefined, groupOf: Tabulation['count']): Tabulation {
    const stats = this.facet.stats?.map((field) => this.panel.field(field).number) ?? []
    const count: Tabulation['count'] = (outer, code, ids) => {
      const group = groupOf(outer, code, ids)
      this.reserve(group + 1)
      return group
    }
    return { inner, stats, summaries: this.summaries, count }
  }

  private reserve(groups: number): void {
    if (groups <= this.groups) return
    this.panel.budget.takeCounts((groups - this.groups) * this.summaries.length)
    this.groups = groups
    for (const summaries of this.summaries) summaries.reserve(groups)
  }

  /** Puts the group's results in its line. A line that counts no ID may have the group -1. */
  *fill(line: FacetValue, group: number): Coroutine<void> {
    const { facet, panel, levels, summaries } = this
    const { pace } = panel.matcher
    // Each inner list and summary takes about the room of a line.
    panel.budget.take('line', levels.length + summaries.length)
    if (facet.facets) line.facets = {}
    for (const level of levels) addFacet(line, level.facet, yield* level.linesOf(group))
    if (facet.stats) {
      line.stats = {}
      const isCounted = group >= 0 && group < this.groups
      for (const [i, field] of facet.stats.entries()) {
        setField(line.stats, field, isCounted ? summaries[i].at(group) : { count: 0, sum: 0 })
      }
    }
    if (levels.length > 0 && pace.due()) yield pace.pause()
  }
}

/** One inner facet. */
class Level {
  /** Numbers and counts the groups. Each is a pair of an outer group and the code of a value. */
  private readonly table: PairTable
  /** A shortcut to the table: at `outer * codes + code`, the pair's group plus one, or else 0. */
  private direct = new Int32Array(0)
  private codes = 0
  /**
   * For each outer group, a linked list of the groups inside it, made once all is counted. `lasts` has
   * the start of each list, and `earlier` each group's link. A link is a group plus one; 0 ends a list.
   */
  private chains: { lasts: Int32Array; earlier: Int32Array } | undefined = undefined
  private outerGroups = 0

  constructor(
    private readonly panel: Panel,
    readonly facet: Facet,
    readonly counter: Counter,
    readonly inside: Inside,
  ) {
    this.table = new PairTable((pairs) => panel.budget.takeCounts(pairs))
  }

  /** Counts the outer facet's members by their values in this one's field. */
  *add(batch: Batch, outer: Members, outerGroups: number): Coroutine<void> {
    const { pace } = this.panel.matcher
    const cells = yield* this.counter.cellsOf(batch)
    this.outerGroups = outerGroups
    const { codeLimit } = this.counter
    const pairs = outerGroups * codeLimit <= DIRECT_PAIRS ? outerGroups * codeLimit : 0
    if (pairs !== this.direct.length || codeLimit !== this.codes)
      this.direct = new Int32Array(pairs)
    this.codes = codeLimit
    const members = roomFor(
      Math.max(cells.ranks.length, Math.min(MEMBERS_AT_ONCE, outer.length * 2)),
    )
    for (const place = { member: 0, cell: 0 }; place.member < outer.length; ) {
      this.join(outer, cells, place, members)
      this.panel.budget.takeSteps(members.length)
      yield* this.inside.add(batch, members, this.table.size)
      if (pace.due()) yield pace.pause()
    }
  }

  /** This facet's lines within one outer group, with all that is inside them. */
  /** Counts IDs of an outer group that have the code, and returns their group. */
  count(outer: number, code: number, ids: number): number {
    const group = this.table.add(outer, code)
    this.table.counts[group] += ids
    this.outerGroups = Math.max(this.outerGroups, outer + 1)
    return group
  }

  *linesOf(outer: number): Coroutine<Lines> {
    const chosen = yield* this.counter.choose(this.countsOf(outer))
    if (!this.facet.facets && !this.facet.stats) return chosen
    for (const [i, line] of chosen.lines.entries()) {
      yield* this.inside.fill(line, this.table.find(outer, chosen.codes[i]))
    }
    return chosen
  }

  /**
   * Counts each outer member with each value of its ID, and lists them in `members`, from `place` on
   * until that is full. It has room for all the values of any one ID.
   */
  private join(outer: Members, cells: Cells, place: Place, members: Members): void {
    const { table, direct, codes } = this
    const { ranks, ordinals } = cells
    let { member, cell } = place
    let length = 0
    for (; member < outer.length; member++) {
      const rank = outer.ranks[member]
      while (cell < ranks.length && ranks[cell] < rank) cell++
      let end = cell
      while (end < ranks.length && ranks[end] === rank) end++
      if (length + end - cell > members.ranks.length) break
      const parent = outer.groups[member]
      for (let at = cell; at < end; at++) {
        const code = ordinals[at]
        let group = direct.length > 0 ? direct[parent * codes + code] - 1 : -1
        if (group < 0) {
          group = table.add(parent, code)
          if (direct.length > 0) direct[parent * codes + code] = group + 1
        }
        table.counts[group]++
        members.ranks[length] = rank
        members.groups[length++] = group
      }
    }
    members.length = length
    place.member = member
    place.cell = cell
  }

  /** The count of each code within one outer group. */
  private countsOf(outer: number): Counts {
    const { table } = this
    if (!this.chains) {
      const [lasts, earlier] = [new Int32Array(this.outerGroups), new Int32Array(table.size)]
      for (let group = 0; group < table.size; group++) {
        earlier[group] = lasts[table.pairs[2 * group]]
        lasts[table.pairs[2 * group]] = group + 1
      }
      this.chains = { lasts, earlier }
    }
    const { lasts, earlier } = this.chains
    const codes: number[] = []
    for (let link = lasts[outer] ?? 0; link > 0; link = earlier[link - 1]) {
      codes.push(table.pairs[2 * link - 1])
    }
    const ordinals = Int32Array.from(codes).sort()
    return { ordinals, counts: ordinals.map((code) => table.counts[table.find(outer, code)]) }
  }
}

/** How far a join has come in its two lists. */
interface Place {
  member: number
  cell: number
}

/** Puts a facet's lines, and its total if that is wanted, in a result or in an outer line. */
export function addFacet(
  holder: Pick<FacetValue, 'facets' | 'facetTotals'>,
  { field, total }: Facet,
  lines: Lines,
): void {
  setField(holder.facets as Record<string, FacetValue[]>, field, lines.lines)
  if (!total) return
  holder.facetTotals ??= {}
  setField(holder.facetTotals, field, lines.total)
}

/** The most ranges that the facet, or one inside it, has; at least 1. */
function mostRanges({ ranges, facets = [] }: Facet): number {
  return Math.max(ranges?.length ?? 1, 1, ...facets.map(mostRanges))
}

/** Adds the facet's inner facets and stats to the lines that its counter has made for the IDs. */
export function* fillLines(
  panel: Panel,
  facet: Facet,
  counter: Counter,
  { lines, codes }: Lines,
  ids: BlockSet,
): Coroutine<void> {
  const { pace } = panel.matcher
  if (lines.length === 0) return
  if (ids.size > MOST_IDS) {
    throw new IdSetError('LIMIT_EXCEEDED', `Facets inside a facet take at most ${MOST_IDS} matches`)
  }
  const inside = yield* Inside.of(panel, facet)
  // For each code, its line plus one.
  const lineOfCode = new Int32Array(codes.reduce((a, b) => Math.max(a, b)) + 1)
  for (const [line, code] of codes.entries()) if (code >= 0) lineOfCode[code] = line + 1
  const step = Math.min(IDS_AT_ONCE, Math.floor(CELLS_AT_ONCE / mostRanges(facet)))
  const tabulations = yield* inside.tabulations((code) => (lineOfCode[code] ?? 0) - 1)
  const column = tabulations && (yield* counter.column?.() ?? wait(undefined))
  const rest = column ? yield* crossTabulate(column, tabulations, ids, pace) : ids
  for (let from = 0; from < rest.size; from += step) {
    const batch = Batch.from(rest, from, step)
    panel.budget.allowSteps(batch.size)
    const members = membersOf(yield* counter.cellsOf(batch), lineOfCode)
    if (members.length > 0) yield* inside.add(batch, members, lines.length)
    if (pace.due()) yield pace.pause()
  }
  for (const [group, line] of lines.entries()) {
    yield* inside.fill(line, group)
    if (group % 1024 === 1023 && pace.due()) yield pace.pause()
  }
}

/** The members of an outermost facet, whose groups are its lines. Values without a line are left out. */
function membersOf({ ranks, ordinals }: Cells, lineOfCode: Int32Array): Members {
  const members = roomFor(ranks.length)
  let length = 0
  for (let i = 0; i < ranks.length; i++) {
    const line = ordinals[i] < lineOfCode.length ? lineOfCode[ordinals[i]] : 0
    members.ranks[length] = ranks[i]
    members.groups[length] = line - 1
    length += line > 0 ? 1 : 0
  }
  members.length = length
  return members
}

const roomFor = (count: number): Members => ({
  ranks: new Int32Array(count),
  groups: new Int32Array(count),
  length: 0,
})
