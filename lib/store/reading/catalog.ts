import { type Eventually, whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import type { Interval, TextBounds } from '../../query/bounds.js'
import { uniteListed } from '../../query/engine.js'
import { sourceOfSet } from '../../query/plan/leaf.js'
import type { Catalog, ListedTag, Source } from '../../query/source.js'
import { allIds, unionOf } from '../indexes/union.js'
import type { Head } from '../records/head.js'
import { compareTags, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import { listSources } from './listing.js'
import { IntervalSource } from './number-field.js'
import { TagSource } from './tag-source.js'
import type { View } from './view.js'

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
    return whenReady(unionOf(this.view, prefix, pace), (ids) => ids && sourceOfSet(ids))
  }

  all(pace: Pace): Eventually<Source> {
    return whenReady(allIds(this.view, pace), sourceOfSet)
  }

  where(field: string, interval: Interval): Eventually<Source> {
    const { view } = this
    const found = view.head(NUMBERS_PREFIX + field)
    return whenReady(found, (head) => new IntervalSource(view, head, interval))
  }

  async whereText(field: string, bounds: TextBounds, pace: Pace): Promise<Source> {
    const { gt, gte, lt, lte } = bounds
    const isWithin = ({ tag }: ListedTag) => {
      const from = (bound: string) => compareTags(tag, `${field}:${bound}`)
      const isAbove = (gt === undefined || from(gt) > 0) && (gte === undefined || from(gte) >= 0)
      return isAbove && (lt === undefined || from(lt) < 0) && (lte === undefined || from(lte) <= 0)
    }
    async function* within(pages: AsyncIterable<readonly ListedTag[]>) {
      for await (const page of pages) yield page.filter(isWithin)
    }
    return sourceOfSet(await uniteListed(within(this.list(`${field}:`, pace)), pace))
  }

  async renew(error: unknown, attempt: number): Promise<Catalog> {
    return new StoreCatalog(await this.view.renew(error, attempt))
  }
}
