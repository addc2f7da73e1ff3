import { and, type IdSet, openStore } from 'level-idset'
import type * as instantsearch from 'level-idset/instantsearch'
import type * as lists from 'level-idset/lists'
import { redis } from 'level-idset/redis'

export const openShared = (url: string) => openStore(redis(url))
export type InstantSearch = typeof instantsearch
export type Lists = typeof lists

export async function redAndSmall(folder: string): Promise<IdSet> {
  const store = await openStore(folder)
  await store.add('red', [3, 17, 42])
  await store.add('small', [17, 42, 99])
  // @ts-expect-error A store of numbers takes no bigint.
  await store.add('red', [1n]).catch(() => {})
  return store.query(and('red', 'small')).finally(() => store.close())
}

if (require.main === module)
  redAndSmall(String(process.argv[2])).then((ids) => console.log(`${ids.toArray()}`))
