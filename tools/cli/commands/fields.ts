import { signal } from '../interrupt.js'
import { showTag } from '../output/escape.js'
import { printListing } from '../output/listing.js'
import { type StoreFlags, withStore } from '../store.js'

export function run(where: string, options: StoreFlags & { json?: boolean }): Promise<void> {
  return withStore(where, 'read', options, (store) =>
    printListing('fields', store.fields({ signal }), options, ({ field, kind }) => [
      showTag(field),
      kind,
    ]),
  )
}
