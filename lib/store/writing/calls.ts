// Turns a caller's arguments into steps. Whatever is wrong with them is found here, and the caller
// may change its arrays as soon as the call returns.
import { invalidArgument } from '../../options.js'
import { Pace } from '../../pace.js'
import { checkTag } from '../../query/tag.js'
import { unite } from '../../set/algebra.js'
import type { BlockSet } from '../../set/block-set.js'
import type { Domain } from '../../set/domain.js'
import { SortedSet } from '../../set/sorted-set.js'
import { isKey, NO_ID, packKeys, pointOfKeyed, setOfKeyed, toCallers } from '../keys/ids.js'
import { isList } from '../options.js'
import { KeyList } from '../records/key-list.js'
import { type Point, setOfPoints } from '../records/point.js'
import type { BatchOperation, Item, ItemOperation } from '../types.js'
import { contentsOf } from './item.js'
import { highestIn } from './keys.js'
import { FEW_IDS } from './limits.js'
import { ADDED, type Edits, isHeadStep, type KeyStep, REMOVED, type Step } from './steps.js'

type Operation<Id> = BatchOperation<Id | string> | ItemOperation<Id | string>

const TYPES = '"set", "add", "remove", "delete", "put", "update" or "drop"'

/** Whether the steps are several changes that the caller expects to be made together. */
export function spansTags(steps: readonly Step[]): boolean {
  // A `keep` is part of the item before it.
  const [first, ...rest] = steps.filter(({ type }) => type !== 'keep')
  return rest.some((step) => !isHeadStep(step) || !isHeadStep(first) || step.tag !== first.tag)
}

function idOf<Id>({ type, id }: ItemOperation<Id>): Id {
  if (id !== undefined) return id
  throw invalidArgument(`The id of a "${type}" operation`, 'an ID or a key', id)
}

const isString = (value: unknown) => typeof value === 'string'

/** Yields the IDs among IDs and keys, and appends the keys to `keys`. */
function* withoutKeys<Id>(given: Iterable<Id | string>, keys: string[]): Iterable<Id> {
  for (const each of given) {
    if (typeof each === 'string') keys.push(each)
    else yield each
  }
}

const dropping = (point: Point): Step => ({
  type: 'item',
  point,
  fields: undefined,
  contents: new Map(),
  forgetsKey: true,
})

/** The steps of one call, in the making. */
export class StepList<Id> {
  readonly steps: Step[] = []
  /** The IDs of the last item, or of the keys that were assigned, once the call has resolved. */
  ids: Id[] = []
  /** Some step is a put, an update or a drop. */
  writesItems = false

  constructor(
    private readonly domain: Domain<Id, unknown>,
    private readonly takesKeys: boolean,
    private readonly signal?: AbortSignal,
  ) {}

  push(step: Step): this {
    this.steps.push(step)
    return this
  }

  change(tag: string, adds: boolean, ids: Iterable<Id | string>): this {
    const { domain } = this
    if (!Array.isArray(ids) || ids.length > FEW_IDS || ids.some(isString)) {
      checkTag(tag)
      return this.withIds(ids, adds, (all) => [{ type: 'many', tag, adds, ids: all }])
    }
    const edits = this.editsOf(tag)
    for (let i = 0; i < ids.length; i++) {
      const id = domain.check(ids[i])
      edits.push(domain.windowOf(id), domain.lowOf(id), adds ? ADDED : REMOVED)
    }
    return this
  }

  tagging(id: Id | string, adds: boolean, tags: Iterable<string>): this {
    const ids = [isKey(id, this.takesKeys) ? id : this.domain.check(id)]
    if (!isList(tags)) throw invalidArgument('The tags', 'a list, such as ["red"]', tags)
    if (!isString(id)) {
      for (const tag of tags) this.change(tag, adds, ids)
      return this
    }
    const names = Array.from(tags, checkTag)
    if (names.length === 0) return this
    return this.withIds(ids, adds, (own) =>
      names.map((tag) => ({ type: 'many', tag, adds, ids: own })),
    )
  }

  /**
   * Appends the steps for some IDs, among which may be keys. A key that is unknown gets the next ID
   * if `assigns`, and is otherwise passed over.
   */
  withIds(
    given: Iterable<Id | string>,
    assigns: boolean,
    stepsFor: (ids: BlockSet) => Step[],
  ): this {
    const keys: string[] = []
    const ids = this.domain.collect(
      this.mayHoldKeys(given) ? withoutKeys(given, keys) : (given as Iterable<Id>),
    )
    if (keys.length === 0) {
      for (const step of stepsFor(ids)) this.push(step)
      return this
    }
    const nextSteps = (found: Float64Array) => stepsFor(unite(ids, setOfKeyed(found)))
    const step = { type: 'keys', keys: this.packed(keys), nextSteps } as const
    return this.push(
      assigns
        ? { ...step, action: 'assign', highest: highestIn(ids) }
        : { ...step, action: 'find' },
    )
  }

  /** Gives the ID the item's contents in place of all that it has, or of only the item's fields. */
  item(id: Id | string, item: Item, replaces: 'all' | 'named'): this {
    const keys = isKey(id, this.takesKeys) ? KeyList.of([id]) : undefined
    const point = keys ? undefined : this.pointOf(id)
    const { fields: named, contents } = contentsOf(id, item)
    const fields = replaces === 'all' ? undefined : named
    this.writesItems = true
    const stepsFor = (own: Point, isNew = false): Step[] => {
      const step: Step = { type: 'item', point: own, fields: isNew ? [] : fields, contents }
      const isBlank = contents.size === 0 && named.length > 0
      return isBlank ? [step, { type: 'keep', ids: setOfPoints(own) }] : [step]
    }
    if (keys) {
      return this.assigning(keys, ([found], firstNew) =>
        stepsFor(pointOfKeyed(found), found >= firstNew),
      )
    }
    this.ids = [id as Id]
    for (const step of stepsFor(point as Point)) this.push(step)
    return this
  }

  drop(id: Id | string): this {
    this.writesItems = true
    if (!isKey(id, this.takesKeys)) return this.push(dropping(this.pointOf(id)))
    const nextSteps = ([found]: Float64Array) =>
      found === NO_ID ? [] : [dropping(pointOfKeyed(found))]
    return this.push({ type: 'keys', keys: KeyList.of([id]), action: 'find', nextSteps })
  }

  /** Gives each key an ID if it has none. */
  assigning(keys: KeyStep['keys'], next: KeyStep['nextSteps'] = () => []): this {
    const nextSteps: KeyStep['nextSteps'] = (ids, firstNew) => {
      this.ids = Array.from(ids, (id) => toCallers(this.domain, id))
      return next(ids, firstNew)
    }
    return this.push({ type: 'keys', keys, action: 'assign', nextSteps })
  }

  /** As `assigning`, for any number of keys. They are checked and packed while the call waits. */
  assigningAll(keys: Iterable<string>): this {
    return this.assigning(this.packed(keys))
  }

  batch(operations: Iterable<Operation<Id>>): this {
    if (!isList(operations)) throw invalidArgument('A batch', 'a list of operations', operations)
    for (const operation of operations) this.operation(operation)
    return this
  }

  operation(operation: Operation<Id>): this {
    switch (operation?.type) {
      case 'add':
      case 'remove':
        return this.change(operation.tag, operation.type === 'add', operation.ids)
      case 'set': {
        const tag = checkTag(operation.tag)
        return this.withIds(operation.ids, true, (ids) => [{ type: 'set', tag, ids }])
      }
      case 'delete':
        return this.push({ type: 'delete', tag: checkTag(operation.tag) })
      case 'put':
      case 'update':
        return this.item(
          idOf(operation),
          operation.item,
          operation.type === 'put' ? 'all' : 'named',
        )
      case 'drop':
        return this.drop(idOf(operation))
      default: {
        const { type } = (operation ?? {}) as { type?: unknown }
        throw invalidArgument("An operation's type", TYPES, type)
      }
    }
  }

  private mayHoldKeys(given: unknown): boolean {
    if (Array.isArray(given)) {
      return isKey(given[0], this.takesKeys) || (this.takesKeys && given.some(isString))
    }
    const holdsOnlyIds = ArrayBuffer.isView(given) || given instanceof SortedSet
    return this.takesKeys && isList(given) && !holdsOnlyIds
  }

  private packed(keys: Iterable<string>): Promise<KeyList> {
    const packed = packKeys(keys, new Pace(this.signal))
    // A call that is aborted in the queue never asks for them.
    packed.catch(() => {})
    return packed
  }

  private pointOf(id: unknown): Point {
    const { domain } = this
    const valid = domain.check(id)
    return [domain.windowOf(valid), domain.lowOf(valid)]
  }

  /** Operations on one tag that follow each other share a step. */
  private editsOf(tag: string): Edits {
    const last = this.steps[this.steps.length - 1]
    if (last?.type === 'edits' && last.tag === tag) return last.edits
    const edits: Edits = []
    this.steps.push({ type: 'edits', tag: checkTag(tag), edits })
    return edits
  }
}
