// The timed loops. `race` imports a fresh copy of this module for each entrant, so that every
// call site sees one operation only and the engine can inline it.

/** Holds the latest answer, so that the engine cannot drop the work. */
const sink = [undefined]

export function keep(operation, left, right) {
  for (let i = 0; i < left.length; i++) sink[0] = operation(left[i], right[i])
}

export function dispose(operation, left, right) {
  for (let i = 0; i < left.length; i++) operation(left[i], right[i]).dispose()
}

export async function wait(operation, left, right) {
  for (let i = 0; i < left.length; i++) sink[0] = await operation(left[i], right[i])
}
