// Set algebra on ascending arrays, as plainly as it can be written.
import { expect } from 'vitest'

type Id = number | bigint

function mergeWhere<T extends Id>(
  a: ArrayLike<T>,
  b: ArrayLike<T>,
  keeps: (inA: boolean, inB: boolean) => boolean,
) {
  const result: T[] = []
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const inA = i < a.length && (j === b.length || a[i] <= b[j])
    const inB = j < b.length && (i === a.length || b[j] <= a[i])
    if (keeps(inA, inB)) result.push(inA ? a[i] : b[j])
    if (inA) i++
    if (inB) j++
  }
  return result
}

export const model = {
  intersection: (a, b) => mergeWhere(a, b, (x, y) => x && y),
  union: (a, b) => mergeWhere(a, b, (x, y) => x || y),
  difference: (a, b) => mergeWhere(a, b, (x, y) => x && !y),
  symmetricDifference: (a, b) => mergeWhere(a, b, (x, y) => x !== y),
}

export const OPERATIONS = Object.keys(model)

export function inAtLeast<T extends Id>(least: number, lists: T[][]) {
  const counts = new Map<T, number>()
  for (const list of lists) for (const id of list) counts.set(id, (counts.get(id) ?? 0) + 1)
  const ids = [...counts.keys()].filter((id) => counts.get(id) >= least)
  return ids.sort((x, y) => (x < y ? -1 : 1))
}

/** Like `toEqual`, but quick on long lists, and it shows only the first difference. */
export function expectSameIds(actual: ArrayLike<Id>, expected: ArrayLike<Id>, label = '') {
  let index = 0
  while (index < expected.length && actual[index] === expected[index]) index++
  if (index === expected.length && actual.length === index) return
  expect({ index, id: actual[index], length: actual.length }, label).toEqual({
    index,
    id: expected[index],
    length: expected.length,
  })
}

/** The code of the error that `action` throws. */
export function codeOf(action: () => unknown) {
  try {
    action()
  } catch (error) {
    return error.code ?? error
  }
  return 'no error'
}
