import { type Eventually, whenReady } from '../../eventually.js'
import { Intervals } from '../../numbers/intervals.js'
import type { Pace } from '../../pace.js'
import type { Interval, TextBounds } from '../../query/bounds.js'
import { run } from '../../query/coroutine.js'
import { sourceOfSet } from '../../query/plan/leaf.js'
import type { Catalog, ListedTag, Source } from '../../query/source.js'
import { listSources } from '../reading/listing.js'
import { IntervalSource } from '../reading/number-field.js'
import { TagSource } from '../reading/tag-source.js'
import type { View } from '../reading/view.js'
import type { Head } from '../records/head.js'
import { NUMBERS_PREFIX } from '../records/tag-bytes.js'
import { columnOf } from './columns.js'
import { allIds, unionIfRepeated } from './unions.js'

/** A view of the store, as the query engine asks for it. */
export class StoreCatalog implements Catalog {
  constructor(private readonly view: View) {}

  get reads(): Catalog['reads'] {
    return this.view.reads
  }

  open(tags: readonly string[]): Eventually<readonly Source[]> {
    const heads = this.view.heads(tags)
    return heads instanceof Promise ? heads.then((all) => this.sources(all)) : this.sources(heads)
  }

  private sources(heads: readonly Head[]): Source[] {
    return heads.map((head) => new TagSource(this.view, head))
  }

  list(prefix: string, pace?: Pace): AsyncIterable<readonly ListedTag[]> {
    return listSources(this.view, prefix, pace?.signal)
  }

  union(prefix: string, pace: Pace): Eventually<Source | undefined> {
    return whenReady(unionIfRepeated(this.view, prefix, pace), (ids) => ids && sourceOfSet(ids))
  }

  all(pace: Pace): Eventually<Source> {
    return whenReady(allIds(this.view, pace), sourceOfSet)
  }

  where(field: string, interval: Interval): Eventually<Source> {
    const { view } = this
    const found = view.head(NUMBERS_PREFIX + field)
    return whenReady(found, (head) => new IntervalSource(view, head, new Intervals([interval])))
  }

  async whereText(field: string, bounds: TextBounds, pace: Pace): Promise<Source> {
    const prefix = `${field}:`
    const [gt, gte, lt, lte] = [bounds.gt, bounds.gte, bounds.lt, bounds.lte].map((bound) =>
      bound === undefined ? undefined : prefix + bound,
    )
    const column = await columnOf(this.view, field, pace)
    return sourceOfSet(await run(column.holding({ prefix, gt, gte, lt, lte }, undefined, pace)))
  }

  async renew(error: unknown, attempt: number): Promise<Catalog> {
    return new StoreCatalog(await this.view.renew(error, attempt))
  }
}
