import { describe } from 'vitest'
import { bulkSuite } from './bulk.js'
import { isolationSuite } from './isolation.js'
import { itemSuite } from './items.js'
import { keySuite } from './keys.js'
import { maintenanceSuite } from './maintenance.js'
import { readingSuite } from './reading.js'
import { searchSuite } from './search.js'
import type { Venue } from './venue.js'
import { writingSuite } from './writing.js'

/** What every store does, wherever it keeps its records. */
export function conformanceSuite(venue: Venue) {
  describe('writing', () => writingSuite(venue))
  describe('reading', () => readingSuite(venue))
  describe('items', () => itemSuite(venue))
  describe('many items', () => bulkSuite(venue))
  describe('search', () => searchSuite(venue))
  describe('keys', () => keySuite(venue))
  describe('maintenance', () => maintenanceSuite(venue))
  if (venue.isolated) describe('isolation', () => isolationSuite(venue))
}
