import { IdSetError } from '../../errors.js'
import type { Connection } from './connection.js'

/** A node of a cluster that has not answered by then is taken to be down. */
const NODE_PATIENCE_MS = 1000

/**
 * An evicted tag would read as an empty one. Records never expire, so only the `allkeys` policies
 * can drop them. Replicas are asked too, since any of them may take over.
 */
export async function refuseEviction(connection: Connection): Promise<void> {
  const reports = await connection.request('ask the eviction policy of', async (client) => {
    // This also waits for a Cluster to learn its nodes.
    const first = await client.info('memory')
    if (!connection.isCluster) return [first]
    const others = connection.nodes('all').map((node) => orNothing(node.info('memory')))
    return [first, ...(await Promise.all(others))]
  })
  const policy = /^maxmemory_policy:(allkeys-\S+)/m.exec(reports.join('\n'))?.[1]
  if (policy === undefined) return
  throw new IdSetError(
    'INVALID_ARGUMENT',
    `The server's maxmemory-policy is ${policy}, which drops tags when memory runs short; ` +
      'set it to noeviction, or open the store with allowEviction',
  )
}

function orNothing(report: Promise<string>): Promise<string> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, NODE_PATIENCE_MS, '')
    report.then(resolve, () => resolve('')).finally(() => clearTimeout(timer))
  })
}
