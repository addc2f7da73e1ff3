import { signal } from '../interrupt.js'
import { idOfWord, type KeyFlags } from '../keys.js'
import { showTag } from '../output/escape.js'
import { printListing } from '../output/listing.js'
import { type StoreFlags, type WideStore, withStore } from '../store.js'

interface Options extends StoreFlags, KeyFlags {
  readonly prefix?: string
  readonly of?: string
  readonly json?: boolean
}

export function run(where: string, options: Options): Promise<void> {
  return withStore(where, 'read', options, (store) =>
    printListing('tags', listTags(store, options), options, ({ tag, size }) => [
      showTag(tag),
      size,
    ]),
  )
}

async function* listTags(store: WideStore, options: Options) {
  const { prefix } = options
  if (options.of === undefined) return yield* store.tags({ prefix })
  const id = await idOfWord(store, options.of, '--of', options)
  for (const tag of await store.tagsOf(id, { prefix, signal })) {
    yield { tag, size: await store.count(tag) }
  }
}
