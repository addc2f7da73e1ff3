/** Moves an entry of a binary heap down to its place. The entry that precedes all others is on top. */
export function sink<T>(heap: T[], from: number, precedes: (a: T, b: T) => boolean): void {
  const entry = heap[from]
  let at = from
  for (let child = 2 * at + 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++
    if (!precedes(heap[child], entry)) break
    heap[at] = heap[child]
    at = child
  }
  heap[at] = entry
}

/** Adds an entry to a binary heap. */
export function push<T>(heap: T[], entry: T, precedes: (a: T, b: T) => boolean): void {
  let at = heap.length
  for (; at > 0 && precedes(entry, heap[(at - 1) >> 1]); at = (at - 1) >> 1) {
    heap[at] = heap[(at - 1) >> 1]
  }
  heap[at] = entry
}
