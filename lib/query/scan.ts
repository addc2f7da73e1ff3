// Cuts the ID range into the stripes in which a plan is evaluated.
//
// Every stripe visits every node, so a stripe is measured in the segments that it reads over all
// sources, and a wide plan gets longer stripes. The visits then cost no more than the reading does,
// and a union of many small tags with a large one costs their sum, not their product.
import { LAST_WINDOW, MAX_BLOCKS, WINDOW_IDS } from '../blocks/block.js'
import { IdSetError } from '../errors.js'
import { sink } from '../heap.js'
import type { Pace } from '../pace.js'
import type { Direction } from '../set/stripes.js'
import { Scope } from './plan/node.js'
import type { Plan } from './plan/planner.js'
import { type Segmented, segmentFrom } from './source.js'

/** The segments of a full stripe, which bound the memory in use: for a narrow plan, and at most. */
const STRIPE_SEGMENTS = 64
const MOST_STRIPE_SEGMENTS = 1024
/** Reading a segment takes longer than visiting this many nodes. */
const VISITS_PER_SEGMENT = 32
/** Stripes start at this share of a full one and double, since the code may not be optimised yet. */
const FIRST_SHARE = 1 / 4
/** A scan that may stop starts far smaller, within one segment, so that a page costs a page. */
const FIRST_PAGE_SHARE = 1 / 512
/** How many nodes may be asked, before each stripe, for windows that can be skipped. */
const MOST_SKIP_VISITS = 4096

function tooVast(): IdSetError {
  return new IdSetError(
    'LIMIT_EXCEEDED',
    'The query spans more than 2^38 IDs; narrow its range, or combine it with a tag in an and()',
  )
}

/** A place among a source's segments, and how far a stripe can go before it enters that segment. */
interface Boundary {
  readonly source: Segmented
  segment: number
  /** The window times the direction, so that the nearest boundary is always the least. */
  position: number
}

function positionOf(source: Segmented, segment: number, step: Direction): number {
  if (segment < 0 || segment >= source.segmentCount) return Infinity
  return (step === 1 ? source.firstWindow(segment) : -source.lastWindow(segment)) - 1
}

const isNearer = (a: Boundary, b: Boundary) => a.position < b.position

/** How far a stripe from `window` can go for about `budget` segments; ±Infinity if to the end. */
function reach(sources: readonly Segmented[], window: number, step: Direction, budget: number) {
  // Sources move on a stride at a time. The others may each be up to a stride past the last count.
  const stride = Math.ceil(budget / Math.max(2, sources.length))
  const heap = sources.map((source): Boundary => {
    const segment = segmentFrom(source, window, step) + step * stride
    return { source, segment, position: positionOf(source, segment, step) }
  })
  for (let i = (heap.length >> 1) - 1; i >= 0; i--) sink(heap, i, isNearer)
  for (let spent = stride; spent < budget / 2 && heap[0].position < Infinity; spent += stride) {
    const nearest = heap[0]
    nearest.segment += step * stride
    nearest.position = positionOf(nearest.source, nearest.segment, step)
    sink(heap, 0, isNearer)
  }
  return step * heap[0].position
}

export class Scan {
  private readonly mostSegments: number
  private readonly allSegments: number
  /** For the next stripe. Below 2, it stands for a part of one segment. */
  private segments: number
  /** Whether its ranges are too large to go through, and how many windows have been filled in. */
  private readonly isVast: boolean
  private filled = 0

  /** Starts at `window`. `mayStop` says that the caller may need only the first few results. */
  constructor(
    private readonly plan: Plan,
    private readonly pace: Pace,
    private window: number,
    private readonly step: Direction,
    mayStop: boolean,
  ) {
    let rangeIds = 0
    for (const range of plan.ranges) rangeIds += range.size
    this.isVast = rangeIds > MAX_BLOCKS * WINDOW_IDS
    if (this.isVast && !mayStop) throw tooVast()
    let allSegments = 1
    for (const source of plan.segmented) allSegments += source.segmentCount - 1
    this.allSegments = allSegments
    const forWidth = plan.width / VISITS_PER_SEGMENT
    this.mostSegments = Math.min(Math.max(STRIPE_SEGMENTS, forWidth), MOST_STRIPE_SEGMENTS)
    this.segments = this.mostSegments * (mayStop ? FIRST_PAGE_SHARE : FIRST_SHARE)
  }

  get isOver(): boolean {
    return this.window < 0 || this.window > LAST_WINDOW
  }

  nextStripe(): Scope | undefined {
    this.skip()
    if (this.isOver) return undefined
    const { step, pace, window: from } = this
    const to = this.endOfStripe()
    const share = Math.min(1, this.segments / this.allSegments)
    const scope = new Scope(Math.min(from, to), Math.max(from, to), pace, share)
    if (this.isVast) {
      // A page of a vast range may never fill, so the search must not go on for ever.
      if (this.filled > MAX_BLOCKS) throw tooVast()
      for (const range of this.plan.ranges) this.filled += range.windowsIn(scope)
    }
    this.window = to + step
    if (!this.isOver) pace.start()
    this.segments = Math.min(2 * this.segments, this.mostSegments)
    return scope
  }

  /**
   * Moves past windows in which the segments' bounds allow no result. One operand's gap may lead
   * into another's, so the plan is asked again until it agrees. Stopping early is always safe.
   */
  private skip(): void {
    const { root } = this.plan
    for (
      let left = MOST_SKIP_VISITS;
      left >= root.treeSize && !this.isOver;
      left -= root.treeSize
    ) {
      const before = this.window
      this.window = root.next(before, this.step)
      if (this.window === before || this.allSegments === 1) return
    }
  }

  private endOfStripe(): number {
    const { window, segments, step } = this
    const isAll = this.allSegments === 1 || 2 * this.allSegments <= segments
    const end = isAll ? Infinity : reach(this.plan.segmented, window, step, segments)
    if (!Number.isFinite(end)) return step === 1 ? LAST_WINDOW : 0
    return segments < 2 ? window + Math.trunc(((end - window) * segments) / 2) : end
  }
}
