import { Cluster, Redis } from 'ioredis'
import { afterAll, beforeAll, describe } from 'vitest'
import { conformanceSuite } from '../store/suites/conformance.js'
import { historySuite } from '../store/suites/histories.js'
import { itemHistorySuite } from '../store/suites/item-histories.js'
import { itemSuite } from '../store/suites/items.js'
import { maintenanceSuite } from '../store/suites/maintenance.js'
import { clusterSuite } from './cluster.js'
import { dyingWriterSuite } from './dying-writer.js'
import { roundTripSuite } from './round-trips.js'
import {
  HOST,
  lent,
  PRODUCTS,
  REDIS,
  type Server,
  startCluster,
  startServer,
  type TestCluster,
  venueOf,
} from './servers.js'
import { sharedItemsSuite } from './shared-items.js'
import { sharingSuite } from './sharing.js'

describe.for(PRODUCTS)('$product', ({ program }) => {
  // What tests the client more than the server runs on one product only.
  const isFirst = program === REDIS
  let server: Server
  let cluster: TestCluster
  beforeAll(async () => {
    server = await startServer(undefined, { program })
    cluster = await startCluster({ program })
  })
  afterAll(() => Promise.all([server?.stop(), cluster?.stop()]))

  describe('a store on one server', () => {
    const venue = venueOf(() => server.url, true)
    conformanceSuite(venue)
    historySuite(venue, isFirst ? [4] : [2], isFirst ? undefined : 60)
    itemHistorySuite(venue, [isFirst ? 0 : 3], 10)
    sharingSuite(venue)
    sharedItemsSuite(venue)
    roundTripSuite(() => [server])
  })

  describe('a store on a cluster', () => {
    const venue = venueOf(() => cluster.url, false)
    conformanceSuite(venue)
    historySuite(venue, [2], 60)
    itemHistorySuite(venue, [3], 10)
    sharingSuite(venue)
    sharedItemsSuite(venue)
    roundTripSuite(() => cluster.primaries)
    clusterSuite(() => cluster)
    dyingWriterSuite(() => cluster)
  })

  describe.runIf(isFirst)("a store on the application's client, whatever its options", () => {
    const options = { keyPrefix: 'app*:', db: 3, stringNumbers: true }
    const venue = venueOf(
      () => lent(new Redis({ host: HOST, port: server.port, ...options })),
      true,
    )
    maintenanceSuite(venue)
    itemSuite(venue)
  })

  describe.runIf(isFirst)("a store on the application's Cluster, waiting for replicas", () => {
    const options = { keyPrefix: 'app:', scaleReads: 'slave', enableAutoPipelining: true } as const
    const client = () => lent(new Cluster([{ host: HOST, port: cluster.nodes[0].port }], options))
    const venue = venueOf(client, false, { replicas: 1 })
    maintenanceSuite(venue)
    itemSuite(venue)
    historySuite(venue, [3], 30)
  })
})
