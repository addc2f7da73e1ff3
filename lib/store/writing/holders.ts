import type { Pace } from '../../pace.js'
import { run } from '../../query/coroutine.js'
import { holdersOf } from '../columns/columns.js'
import type { View } from '../reading/view.js'
import { type Point, pointsOf, setOfPoints } from '../records/point.js'

/** The most IDs that are looked up together. */
const IDS_AT_ONCE = 4096

/**
 * The committed tags and number fields that hold the IDs of one transaction's items. The IDs that are
 * still to come are looked up together with the first, so that a batch passes over a column once.
 */
export class Holders {
  private readonly expected: Point[] = []
  /** Where each ID first stands among the expected ones. */
  private readonly places = new Map<string, number>()
  private readonly byPrefix = new Map<string, Map<string, string[]>>()

  constructor(
    private readonly view: View,
    private readonly pace: Pace,
  ) {}

  /** Announces an ID that will be asked for. */
  expect(point: Point): void {
    const key = point.join()
    if (!this.places.has(key)) this.places.set(key, this.expected.push(point) - 1)
  }

  /** The names under the prefix that hold the ID. */
  async of(point: Point, prefix: string): Promise<string[]> {
    const key = point.join()
    const known = this.byPrefix.get(prefix)?.get(key)
    if (known) return known
    const place = this.places.get(key)
    const points = place === undefined ? [point] : this.expected.slice(place, place + IDS_AT_ONCE)
    const ids = setOfPoints(points.flat())
    const found = await run(holdersOf(this.view, ids, prefix, this.pace))
    if (ids.size === 1) return found[0]
    const byId = this.byPrefix.get(prefix) ?? new Map<string, string[]>()
    for (const [rank, own] of pointsOf(ids).entries()) byId.set(own.join(), found[rank])
    this.byPrefix.set(prefix, byId)
    return byId.get(key) as string[]
  }
}
