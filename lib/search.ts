/**
 * The first index from `from` up to `to` that fails the test. Those that pass must all come first.
 * A search that runs for each ID or block has its own loop, because the callback would not be inlined.
 */
export function partitionPoint(
  from: number,
  to: number,
  passes: (index: number) => boolean,
): number {
  let low = from
  for (let high = to; low < high; ) {
    const middle = low + Math.floor((high - low) / 2)
    if (passes(middle)) low = middle + 1
    else high = middle
  }
  return low
}
