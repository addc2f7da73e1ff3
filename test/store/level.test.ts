import { MemoryLevel } from 'memory-level'
import { describe } from 'vitest'
import { newClassicLevel, newPath, PlainLevel } from './places.js'
import { conformanceSuite } from './suites/conformance.js'
import { historySuite } from './suites/histories.js'
import { itemHistorySuite } from './suites/item-histories.js'

const PLACES = [
  { name: 'a folder', make: newPath, seeds: [1, 2, 4] },
  { name: 'memory-level', make: () => new MemoryLevel(), seeds: [8, 3, 5] },
  {
    name: 'a sublevel of classic-level, with JSON encodings',
    make: () => newClassicLevel().sublevel('app').sublevel('tags', { valueEncoding: 'json' }),
    seeds: [6],
  },
  { name: 'a database with no getSync or snapshots', make: () => new PlainLevel(), seeds: [7, 9] },
]

describe.each(PLACES)('a store in $name', ({ make, seeds }) => {
  const create = () => {
    const place = make()
    return () => place
  }
  const venue = { create, atomic: true, isolated: true, renames: true, columns: true }
  conformanceSuite(venue)
  historySuite(venue, seeds)
  itemHistorySuite(venue, seeds.slice(0, 1), 30)
})
