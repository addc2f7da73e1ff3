// `.docs` collections, in chunks of any size, some with a `.terms` file. The command's reader must
// agree with the plain one here.
import assert from 'node:assert/strict'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Failure } from '../../../tools/cli/failure.js'
import { Batches } from '../../../tools/cli/input/batches.js'
import { docsReader } from '../../../tools/cli/input/binary.js'
import { Reading, Tally } from '../../../tools/cli/input/reading.js'
import type { Random } from '../../support/random.js'
import { sortedNumbers } from '../../support/shapes.js'
import { changeOne, few, inChunks, mutateBytes, nudge, reorder, repeat } from '../mutate.js'
import type { Target } from '../target.js'

interface Collection {
  bytes: Uint8Array
  terms?: string[]
}

/** Each tag's IDs, or undefined if the collection is malformed. */
function readPlainly({ bytes, terms: lines }: Collection) {
  const terms = lines?.filter((line) => line !== '')
  if (bytes.length % 4 !== 0) return undefined
  const [one, documents, ...words] = new Uint32Array(bytes.slice().buffer)
  if (one !== 1 || documents === undefined) return undefined
  const tags = new Map<string, number[]>()
  let lists = 0
  for (; words.length > 0; lists++) {
    const length = words.shift()
    const ids = words.splice(0, length)
    const rise = ids.every((id, i) => id < (ids[i + 1] ?? documents))
    const tag = terms ? terms[lists] : `c:${lists}`
    if (ids.length < length || !rise) return undefined
    if (length > 0) tags.set(tag, [...(tags.get(tag) ?? []), ...ids])
  }
  return terms && terms.length !== lists ? undefined : tags
}

function readAsTheCommandDoes(bytes: Uint8Array, path: string | undefined, random: Random) {
  const batches = new Batches()
  const file = { path, name: 'c.docs', tag: 'c', size: bytes.length }
  try {
    const reader = docsReader(new Reading(file, {}, batches, new Tally()))
    for (const chunk of inChunks(random, bytes)) reader.write(Buffer.from(chunk))
    reader.end()
  } catch (error) {
    if (error instanceof Failure) return error
    throw error
  }
  return new Map(batches.take().map(({ tag, ids }) => [tag, Array.from(ids, Number)]))
}

function readBesideTerms({ bytes, terms }: Collection, random: Random) {
  if (!terms) return readAsTheCommandDoes(bytes, undefined, random)
  const folder = mkdtempSync(join(tmpdir(), 'idset-fuzz-'))
  try {
    const lines = terms.join(random.pick(['\n', '\r\n'])) + random.pick(['', '\n'])
    writeFileSync(join(folder, 'c.terms'), lines)
    return readAsTheCommandDoes(bytes, join(folder, 'c.docs'), random)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

export const docs: Target<Collection> = {
  prepare: () => (random) => {
    const documents = random.pick([1, 10, 1000, 2 ** 31, 2 ** 32 - 1])
    const nudged = (word: number) => Number(nudge(random, word, 32))
    let lists = repeat(random.below(6), () =>
      sortedNumbers(repeat(random.below(20), () => random.below(documents))),
    )
    const names = lists.map((_, i) => random.pick(['__proto__', 'é', 'a b', '', `t${i}`, `t${i}`]))
    const level = random.pick(['lists', 'lists', 'words', 'bytes'])
    for (let i = level === 'lists' ? few(random) : 0; i > 0; i--) {
      lists = changeOne(random, lists, (ids) =>
        random.chance(0.5) ? reorder(random, ids) : changeOne(random, ids, nudged),
      )
    }
    const words = [[documents], ...lists].flatMap((ids) => [ids.length, ...ids])
    const { buffer } = Uint32Array.from(
      level === 'words' ? changeOne(random, words, nudged) : words,
    )
    const bytes = new Uint8Array(buffer)
    return {
      bytes: level === 'bytes' ? mutateBytes(random, bytes) : bytes,
      terms: random.chance(0.1) ? random.pick([names, reorder(random, names)]) : undefined,
    }
  },

  check(collection, random) {
    const read = readBesideTerms(collection, random)
    assert.deepEqual(read instanceof Failure ? undefined : read, readPlainly(collection))
    return read instanceof Failure ? read : undefined
  },
}
