import { and, type BigIdSet, type IdSet, openStore } from 'level-idset'
import { createSearchClient } from 'level-idset/instantsearch'
import 'level-idset/lists'
import { redis } from 'level-idset/redis'

export const openShared = (url: string) => openStore(redis(url, { atomicity: 'tag' }))

const store = await openStore('typed.db')
await store.add('red', [3, 17, 42])
await store.add('small', [17, 42, 99])
const ids: IdSet = await store.query(and('red', 'small'))
// @ts-expect-error A store of numbers takes no bigint.
await store.add('red', [1n]).catch(() => {})
await createSearchClient(store, { fields: ['red'], text: () => ids }).search([])
await store.close()

const wideStore = await openStore('typed.db', { ids: 'bigint' })
await wideStore.add('red', [2n ** 64n - 1n])
const wide: BigIdSet = await wideStore.get('red')
const largest: bigint | undefined = wide.max
await wideStore.close()

console.log(`${ids.toArray()} ${largest}`)
