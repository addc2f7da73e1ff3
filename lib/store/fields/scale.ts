// Tells a number field that is like a scale, such as a price, from one that is like a list of
// choices, such as a rating. Counting each number of a scale costs more than the rest of a search.
import type { Coroutine } from '../../query/coroutine.js'
import type { Head } from '../records/head.js'
import type { Kinds } from './fields.js'

/** A scale has more different numbers than this. No widget lists more values of a facet. */
const MOST_CHOICES = 1000

/** Ends the count early. It is thrown through `tally`, and never further. */
const ENOUGH = new Error('There are enough different numbers')

/** A head is one state of its field, so an answer is good for as long as the head is in use. */
const known = new WeakMap<Head, boolean>()

/** Whether a facet of the field would count numbers, and the store has very many different ones. */
export function* isScale(kinds: Kinds): Coroutine<boolean> {
  const { number } = kinds
  if (number.head.size <= MOST_CHOICES || (yield* kinds.text.exists())) return false
  let answer = known.get(number.head)
  if (answer === undefined) {
    const seen = new Set<number>()
    const add = (value: number) => {
      if (seen.add(value).size > MOST_CHOICES) throw ENOUGH
    }
    try {
      yield* number.tally(undefined, 0, { add })
    } catch (error) {
      if (error !== ENOUGH) throw error
    }
    answer = seen.size > MOST_CHOICES
    known.set(number.head, answer)
  }
  return answer
}
