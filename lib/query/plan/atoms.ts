// The second pass of planning: asks the store for the source of each atom, and makes a node of it.
import type { Pace } from '../../pace.js'
import { BlockSet } from '../../set/block-set.js'
import type { Interval } from '../bounds.js'
import { type Coroutine, wait } from '../coroutine.js'
import type { Catalog, Segmented, Source } from '../source.js'
import { Union } from './aggregate.js'
import { type Label, Leaf, sourceOfSet } from './leaf.js'
import type { PlanNode } from './node.js'
import { type Atom, STEPS_PER_LOOK } from './outline.js'
import { RangeNode } from './range.js'

const TAGS_AT_A_TIME = 128
/** With more prefixes than this, the store is not asked to make and cache a union for each. */
const MOST_CACHED_UNIONS = 16
/**
 * What tags keep between stripes is bounded by the store's size, but the results of comparisons
 * are not. So only this many of them keep their segments.
 */
const MOST_KEPT_COMPARISONS = 64

/** Finds, of some prefixes, the longest that a text starts with. */
class Prefixes {
  private readonly known: ReadonlyMap<string, unknown>
  /** The prefixes by their length, longest first. */
  readonly byLength: [length: number, prefixes: string[]][]

  constructor(known: ReadonlyMap<string, unknown>) {
    const byLength = new Map<number, string[]>()
    for (const prefix of known.keys()) {
      const others = byLength.get(prefix.length)
      if (others) others.push(prefix)
      else byLength.set(prefix.length, [prefix])
    }
    this.known = known
    this.byLength = [...byLength].sort(([a], [b]) => b - a)
  }

  longest(text: string, mostLength: number): string | undefined {
    for (const [length] of this.byLength) {
      if (length > mostLength) continue
      const start = text.slice(0, length)
      if (this.known.has(start)) return start
    }
    return undefined
  }
}

/** The nodes of a plan's atoms. */
export class Atoms {
  /** In the order of the atoms. */
  readonly nodes: PlanNode[] = []
  /** The sources that have several segments, by which stripes are measured. */
  readonly segmented: Segmented[] = []
  /** How many tags the prefixes came to. */
  listedTags = 0
  /** Whether one prefix starts with another, and so is an operand of it. */
  hasNestedPrefixes = false
  private comparisons = 0

  constructor(
    private readonly catalog: Catalog,
    private readonly pace: Pace,
  ) {}

  *open(atoms: readonly Atom[]): Coroutine<void> {
    const { catalog, pace, nodes } = this
    let prefixes: Map<string, number> | undefined
    for (let from = 0; from < atoms.length; from += TAGS_AT_A_TIME) {
      if (from > 0 && pace.due()) yield pace.pause()
      const some = atoms.length > TAGS_AT_A_TIME ? atoms.slice(from, from + TAGS_AT_A_TIME) : atoms
      const tags = some.filter((atom) => typeof atom === 'string')
      const opened = tags.length > 0 ? catalog.open(tags) : []
      const sources = opened instanceof Promise ? ((yield opened) as Source[]) : opened
      for (let i = 0, tag = 0; i < some.length; i++) {
        const atom = some[i]
        if (typeof atom === 'string') nodes.push(this.leaf(sources[tag++], atom))
        else if (atom.kind !== 'prefix') nodes.push(yield* this.openOther(atom))
        else {
          prefixes ??= new Map()
          prefixes.set(atom.prefix, nodes.push(NOTHING) - 1)
        }
      }
    }
    if (prefixes) yield* this.openPrefixes(prefixes)
  }

  private leaf(source: Source, label?: string | Label): Leaf {
    if (source.segmentCount > 1) this.segmented.push(source)
    return new Leaf(source, label)
  }

  private *openOther(atom: Exclude<Atom, string | { kind: 'prefix' }>): Coroutine<PlanNode> {
    const { catalog, pace } = this
    if (atom.kind === 'set') return this.leaf(sourceOfSet(atom.set ?? BlockSet.EMPTY))
    if (atom.kind === 'range') return atom.span ? new RangeNode(atom.span) : new Union([])
    if (atom.kind === 'where') return yield* this.openComparison(atom.field, atom.interval)
    if (atom.kind === 'opened') {
      const leaves = atom.sources.map((source) =>
        atom.areCompared ? this.comparison(source, { type: 'where' }) : this.leaf(source),
      )
      this.listedTags += leaves.length
      return leaves.length === 1 ? leaves[0] : new Union(leaves)
    }
    if (atom.kind === 'text') {
      const source = yield* wait(catalog.whereText?.(atom.field, atom.bounds, pace))
      return this.leaf(source ?? sourceOfSet(BlockSet.EMPTY), { type: 'where', field: atom.field })
    }
    if (catalog.all) return this.leaf(yield* wait(catalog.all(pace)), { type: 'all' })
    return (yield* wait(this.listPrefixes(['']))).get('') as PlanNode
  }

  private *openComparison(field: string, interval: Interval): Coroutine<PlanNode> {
    const { catalog, pace } = this
    const { min, max } = interval
    if (this.comparisons > 0 && pace.due()) yield pace.pause()
    const source = min <= max ? yield* wait(catalog.where?.(field, interval, pace)) : undefined
    const label: Label = { type: 'where', field }
    if (Number.isFinite(min)) label.min = min
    if (Number.isFinite(max)) label.max = max
    return this.comparison(source ?? sourceOfSet(BlockSet.EMPTY), label)
  }

  private comparison(source: Source, label: Label): Leaf {
    const leaf = this.leaf(source, label)
    leaf.keepsSegments = ++this.comparisons <= MOST_KEPT_COMPARISONS
    return leaf
  }

  /** `indexes` says where each prefix belongs among the nodes. */
  private *openPrefixes(indexes: Map<string, number>): Coroutine<void> {
    const { catalog, pace, nodes } = this
    if (indexes.size <= MOST_CACHED_UNIONS) {
      for (const [prefix, index] of indexes) {
        const source = yield* wait(catalog.union?.(prefix, pace))
        if (!source) continue
        nodes[index] = this.leaf(source, { type: 'or', prefix })
        indexes.delete(prefix)
      }
    }
    if (indexes.size === 0) return
    const unions = yield* wait(this.listPrefixes(indexes.keys()))
    for (const [prefix, index] of indexes) nodes[index] = unions.get(prefix) as PlanNode
  }

  /**
   * A union for each prefix. However the prefixes nest, a tag is listed and united once: it is an
   * operand of the longest prefix that it has, and that prefix is an operand of the next longest.
   */
  private async listPrefixes(texts: Iterable<string>): Promise<Map<string, PlanNode>> {
    const { catalog, pace } = this
    const operands = new Map<string, PlanNode[]>()
    for (const prefix of texts) operands.set(prefix, [])
    const prefixes = new Prefixes(operands)
    const parents = new Map<string, string>()
    for (const prefix of operands.keys()) {
      const parent = prefixes.longest(prefix, prefix.length - 1)
      if (parent !== undefined) parents.set(prefix, parent)
      else {
        for await (const page of catalog.list(prefix, pace)) {
          for (const { tag, source } of page) {
            const owner = operands.size === 1 ? prefix : prefixes.longest(tag, tag.length)
            operands.get(owner as string)?.push(this.leaf(source, tag))
            if (++this.listedTags % TAGS_AT_A_TIME === 0 && pace.due()) await pace.pause()
          }
        }
      }
      if (pace.due()) await pace.pause()
    }
    const unions = new Map<string, PlanNode>()
    for (const [, sameLength] of prefixes.byLength) {
      for (const prefix of sameLength) {
        const union = new Union(operands.get(prefix) as PlanNode[], prefix)
        unions.set(prefix, union)
        const parent = parents.get(prefix)
        if (parent !== undefined) operands.get(parent)?.push(union)
        if (unions.size % STEPS_PER_LOOK === 0 && pace.due()) await pace.pause()
      }
    }
    this.hasNestedPrefixes ||= parents.size > 0
    return unions
  }
}

/** Stands in for a prefix until all of them are known. */
const NOTHING = new Union([])
