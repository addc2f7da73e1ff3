import { evaluate } from '../../query/engine.js'
import type { Expression } from '../../query/expression.js'
import { StoreCatalog } from '../columns/catalog.js'
import { readVerified } from '../reading/verified-read.js'
import type { View } from '../reading/view.js'
import type { PlanStep } from './steps.js'

/** The step that makes a tag the matches of a query. */
export const settingFrom = (tag: string, query: Expression): PlanStep => ({
  type: 'plan',
  changesOneTag: true,
  async plan(tx) {
    const { state } = tx.view
    const { atomic, consistency } = state.backend
    // The tag is read before the query runs. So if another process writes it meanwhile, the commit
    // fails and the query runs again, and a query that names the tag itself loses no such write.
    await tx.head(tag)
    const matches = (view: View) => evaluate(new StoreCatalog(view), query, tx.pace)
    const server = atomic ? consistency.server : undefined
    const ids = await (server ? readVerified(state, server, matches) : matches(tx.view))
    return [{ type: 'set', tag, ids }]
  },
})
