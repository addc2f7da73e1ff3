import { SortedSequence } from '../bits/sorted-sequence.js'
import type { ListFormat } from '../format.js'

/** The whole list as one Elias-Fano sequence, whose select index makes `access` constant time. */
export const eliasFano: ListFormat = {
  write: SortedSequence.write,
  open: (input, size) => new SortedSequence(input, size),
}
