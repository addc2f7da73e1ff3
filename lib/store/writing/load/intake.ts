import { invalidArgument } from '../../../options.js'
import type { Pace } from '../../../pace.js'
import type { Domain } from '../../../set/domain.js'
import { BigIdSet, IdSet } from '../../../set/id-set.js'
import { isKey, NO_ID } from '../../keys/ids.js'
import { isList, isStream } from '../../options.js'
import { KEYED_ID_LIMIT } from '../../records/key-records.js'
import { highestIn } from '../keys.js'
import type { KeyedPairs } from './keyed-pairs.js'
import type { Sorter } from './sorter.js'

/** Pairs between two looks at the clock, and between two reports of progress. */
const STRIDE = 2 ** 12
const REPORT_STRIDE = 2 ** 16

/** Checks a caller's pairs and feeds them to the sorter, with no promise for most of them. */
export class Intake<Id> {
  pairs = 0
  /** In a store with keys, no new key may get an ID that a pair names itself. */
  highest = NO_ID
  private untilRest = STRIDE
  private reported = 0

  constructor(
    private readonly sorter: Sorter,
    /** Undefined unless the store takes keys. */
    private readonly keyed: KeyedPairs | undefined,
    private readonly domain: Domain<Id, unknown>,
    private readonly pace: Pace,
    private readonly signal: AbortSignal | undefined,
    private readonly report: () => void,
  ) {}

  async read(source: unknown): Promise<void> {
    if (isStream(source)) {
      for await (const pair of source) {
        this.signal?.throwIfAborted()
        const busy = this.take(pair)
        if (busy) await busy
      }
    } else if (isList(source)) {
      for (const pair of source) {
        const busy = this.take(pair)
        if (busy) await busy
      }
    } else {
      throw invalidArgument('What is loaded', 'a list or stream of [tag, id] pairs', source)
    }
  }

  private take(pair: unknown): Promise<void> | undefined {
    if (!Array.isArray(pair) || pair.length !== 2) {
      throw invalidArgument(`Item ${this.pairs + 1} of a load`, 'a [tag, id] pair', pair)
    }
    const ids: unknown = pair[1]
    if (typeof ids === 'object' && isList(ids)) return this.takeMany(pair[0], ids)
    this.takeOne(pair[0], this.sorter.indexOf(pair[0]), ids)
    return this.counted(1) ? this.rest() : undefined
  }

  /** `index` is what the sorter gave for the tag, which it has checked. */
  private takeOne(tag: unknown, index: number, given: unknown): void {
    const { keyed } = this
    if (isKey(given, keyed !== undefined)) keyed?.add(tag as string, given)
    else {
      const id = this.domain.check(given) as number | bigint
      if (keyed && id > this.highest && id < KEYED_ID_LIMIT) this.highest = Number(id)
      this.sorter.addId(index, id)
    }
  }

  private async takeMany(tag: unknown, ids: Iterable<unknown>): Promise<void> {
    const { sorter, domain } = this
    let index = sorter.indexOf(tag)
    if (ids instanceof IdSet || ids instanceof BigIdSet) {
      const set = domain.collect(ids as Iterable<Id>)
      if (set.size > 0) sorter.addSet(index, set)
      if (this.keyed) this.highest = Math.max(this.highest, highestIn(set))
      if (this.counted(ids.size)) await this.rest()
    } else if (ids instanceof BigUint64Array && domain.type === 'bigint' && !this.keyed) {
      for (let at = 0; at < ids.length; ) {
        const taken = sorter.addWide(sorter.indexOf(tag), ids.subarray(at))
        at += taken
        if (this.counted(taken)) await this.rest()
      }
    } else {
      for (const id of ids) {
        this.takeOne(tag, index, id)
        if (!this.counted(1)) continue
        await this.rest()
        index = sorter.indexOf(tag)
      }
    }
    if (sorter.isFull || --this.untilRest <= 0) await this.rest()
  }

  /** Returns whether it is time to `rest`. */
  private counted(pairs: number): boolean {
    this.pairs += pairs
    this.untilRest -= pairs
    return this.untilRest <= 0 || this.sorter.isFull || this.keyed?.isFull === true
  }

  private async rest(): Promise<void> {
    this.untilRest = STRIDE
    if (this.pairs >= this.reported + REPORT_STRIDE) {
      this.reported = this.pairs
      this.report()
    }
    this.signal?.throwIfAborted()
    if (this.sorter.isFull) await this.sorter.flush()
    if (this.keyed?.isFull) await this.keyed.flush()
    if (this.pace.due()) await this.pace.pause()
  }
}
