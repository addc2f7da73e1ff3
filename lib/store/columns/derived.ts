// Caches values that are worked out from the tags: unions, and columns in memory. Such a value is true
// of one commit. For a call that reads another, it is patched with the changes in between, which
// ../reading/journal.ts has, and made anew only if those are unknown or too many.
import { type Eventually, unlessAborted } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import { type Cacheable, derivedKey } from '../reading/cache.js'
import { changesBetween, type JournalEntry, keepJournal } from '../reading/journal.js'
import type { View } from '../reading/view.js'

/** How to get one thing from the tags and number fields under some prefixes. */
export interface Recipe<Value> {
  /** Its key in the cache, which no other recipe may have. */
  readonly name: string
  readonly prefixes: readonly string[]
  make(): Promise<Value>
  /**
   * The value after the changes or, if `sign` is -1, before them. Resolves to undefined if it had
   * better be made anew.
   */
  advance(value: Value, changes: readonly JournalEntry[], sign: 1 | -1): Promise<Value | undefined>
}

class Versioned<Value extends Cacheable> {
  constructor(
    readonly value: Value,
    /** The value holds for every commit from `first` to `last`. */
    readonly first: number,
    public last: number,
  ) {}

  retainedBytes(): number {
    return this.value.retainedBytes()
  }
}

/** Whether what a view works out can serve other calls. */
export const mayKeep = ({ consistency, cache }: View) =>
  consistency.seesEveryCommit && cache.capacity > 0

/** The value as the view sees it. The view's point in time must have settled. */
export function derive<Value extends Cacheable>(
  view: View,
  recipe: Recipe<Value>,
  pace: Pace,
): Eventually<Value> {
  const { cache, state, pointInTime } = view
  const { version } = pointInTime
  const own = view.derived?.get(recipe.name) as Value | undefined
  if (own) return own
  const remember = (value: Value) => {
    view.derived = (view.derived ?? new Map()).set(recipe.name, value)
    return value
  }
  if (!mayKeep(view)) return recipe.make().then(remember)

  keepJournal(cache, state.timeline.version)
  const key = derivedKey(recipe.name)
  const latest = cache.get<Versioned<Value>>(key)
  if (latest && latest.first <= version && version <= latest.last) return latest.value
  const isBehind = latest !== undefined && version < latest.first
  const earlierKey = `${derivedKey(`at ${version}`)}${key}`
  const earlier = isBehind ? cache.get<Versioned<Value>>(earlierKey) : undefined
  if (earlier) return earlier.value
  const changes =
    latest && changesBetween(cache, isBehind ? latest.first : latest.last, version, recipe.prefixes)
  if (latest && changes?.length === 0) {
    if (!isBehind) latest.last = version
    return latest.value
  }

  // One call at a time does the work, so that many cold calls do not each read all the tags. If it is
  // aborted, the next takes over.
  const underway = state.deriving.get(key) as Promise<Versioned<Value> | undefined> | undefined
  if (underway) {
    return unlessAborted(underway, pace.signal).then((made) =>
      made?.first === version ? remember(made.value) : derive(view, recipe, pace),
    )
  }
  const work = async () => {
    const advanced =
      latest && changes && (await recipe.advance(latest.value, changes, isBehind ? -1 : 1))
    const made = new Versioned(advanced ?? (await recipe.make()), version, version)
    cache.set(isBehind ? earlierKey : key, made, !isBehind)
    return made
  }
  const working = work().finally(() => state.deriving.delete(key))
  state.deriving.set(key, working.catch(ignore))
  return working.then(({ value }) => remember(value))
}

const ignore = () => undefined
