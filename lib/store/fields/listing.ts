// Lists a store's fields by name.
import { listTags } from '../reading/listing.js'
import type { View } from '../reading/view.js'
import { BLANK, compareTags, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import type { FieldInfo } from './types.js'

/** Lists the flags and text fields in tag order. Of a field's values it reads two pages at most. */
async function* skim(view: View, signal: AbortSignal | undefined): AsyncIterable<FieldInfo[]> {
  let last: string | undefined
  for (let from: string | undefined = ''; from !== undefined; ) {
    const pages = listTags(view, '', signal, from)
    from = undefined
    for await (const heads of pages) {
      const found: FieldInfo[] = []
      const before = last
      for (const { tag } of heads) {
        const colon = tag.indexOf(':')
        if (colon < 0) found.push({ field: tag, kind: 'flag' })
        else if (colon !== last?.length || !tag.startsWith(last)) {
          last = tag.slice(0, colon)
          // A tag that starts with a colon belongs to no field.
          if (colon > 0) found.push({ field: last, kind: 'text' })
        }
      }
      yield found
      const isAllOneField = before !== undefined && heads.at(-1)?.tag.startsWith(`${before}:`)
      if (!isAllOneField) continue
      // A semicolon follows the colon, so this passes over all the field's other values.
      from = `${last};`
      break
    }
  }
}

/**
 * Tags are not in the order of their fields' names: `a-b:x` comes before `a:x`. So the names of text
 * and number fields are gathered and sorted. Flags can be as many as any field's values, and are in
 * order already, so they are merged in from a second listing.
 */
export async function* listFields(
  view: View,
  signal: AbortSignal | undefined,
): AsyncIterable<FieldInfo> {
  const named: FieldInfo[] = []
  let hasFlags = false
  for await (const page of skim(view, signal)) {
    for (const entry of page) {
      if (entry.kind === 'text') named.push(entry)
      else hasFlags = true
    }
  }
  for await (const heads of listTags(view, NUMBERS_PREFIX, signal)) {
    for (const { tag } of heads)
      if (tag !== BLANK) named.push({ field: tag.slice(1), kind: 'number' })
  }
  named.sort((a, b) => compareTags(a.field, b.field))
  let next = 0
  for await (const page of hasFlags ? skim(view, signal) : []) {
    for (const flag of page) {
      if (flag.kind !== 'flag') continue
      while (next < named.length && compareTags(named[next].field, flag.field) <= 0)
        yield named[next++]
      yield flag
    }
  }
  yield* named.slice(next)
}
