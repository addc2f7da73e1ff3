// What the names of columns and JSON fields say about their content.
import { describe } from '../../../lib/internal.js'
import { chosenColumns, type InputOptions } from './options.js'

export type Role = 'id' | 'tag'

/** For each role, the names that suggest it, surest first. */
const NAMES: Record<Role, readonly RegExp[]> = {
  id: [/^ids?$/, /^(?!(tag|label|term|category) ?ids?$)(\w+ ids?|(doc|user|item|row)ids?)$/],
  tag: [
    /^tags?$/,
    /^(tag ?(names?|ids?|list)|(label|term|keyword)s?|category|categories)$/,
    /^(label|term|category) ?(name|id)s?$/,
  ],
}

const PLURAL = /(ids|tags|labels|terms|keywords|categories|list)$/
/** What SQL engines call a column that an aggregate function made. */
const AGGREGATE =
  /^((array|string|jsonb?|list) ?agg|(json )?group ?(concat|array)|collect (set|list))\b/

/** Meilisearch's headers give a type after the name, as in "price:number". */
export const TYPE_SUFFIX = /(?<=.):(string|number|boolean)$/i

/** "Product_ID", "productId", "# product id" and "product_id:number" are all "product id". */
export function plainName(name: string): string {
  return name
    .replace(TYPE_SUFFIX, '')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[\s_#-]+/g, ' ')
    .trim()
}

/** Whether the name says that each cell holds a list. */
export function isPlural(name: string): boolean {
  const plain = plainName(name)
  return PLURAL.test(plain) || AGGREGATE.test(plain)
}

export const suggestsDates = (name: string) =>
  /\b(date|datum|day|time|timestamp|at|on|added|created|updated|modified|born|due)\b/.test(
    plainName(name),
  )

const QUANTITY =
  /\b(count|qty|quantity|amount|total|sum|price|cost|stock|sales|revenue|views|visits|downloads|clicks|population|score|rating|weight|grams|age)\b(?!.*\b(ids?|no|number|code|key)$)/

/** Whether the name says that the column counts or measures something. */
export const namesQuantity = (name: string) => QUANTITY.test(plainName(name))

export const namesKey = (name: string) =>
  /\b(id|key|sku|handle|slug|uuid|guid)$/.test(plainName(name))

/** Whether the name leaves no doubt that the column holds the IDs. */
export const namesOwnId = (name: string) => NAMES.id[0].test(plainName(name))

/** The plain name of what a column holds: "group_concat(t.id)" holds IDs. */
function contentName(name: string): string {
  const plain = plainName(name)
  const argument = AGGREGATE.test(plain) ? /\((?:distinct )?(?:\w+\.)?([\w ]+)/.exec(plain) : null
  return argument?.[1] ?? plain
}

/** The name that a JSON record's own key in a map goes by. */
export const MAP_KEY = '_key'

/** Whether this is what pandas or R call a first column that only labels the rows. */
export const isRowLabel = (name: string) => ['', 'Unnamed: 0', '...1', MAP_KEY].includes(name)

/** What pandas and DuckDB print in place of the columns that do not fit. */
export const isEllipsis = (name: string) => name === '...' || name === '…'

const indexesWhere = (names: readonly string[], test: (name: string) => boolean) =>
  names.flatMap((name, index) => (test(name) ? [index] : []))

/** Which of `names` the user means by `chosen`: those spelled the same, or else nearly so. */
export function findChosen(names: readonly string[], chosen: string): number[] {
  const exact = indexesWhere(names, (name) => name === chosen)
  if (exact.length > 0) return exact
  // JSONPath and jq write the path tags.name as $.tags[*].name and .tags[].name.
  const wanted = plainName(chosen.replace(/^\$?\.|\[\*?\]/g, ''))
  return indexesWhere(names, (name) => plainName(name) === wanted)
}

/** Which of `names` could hold `role`: those that the user chose, or the likeliest of the rest. */
export function findNamed(names: readonly string[], role: Role, options: InputOptions): number[] {
  const chosen = role === 'id' ? (options.keyColumn ?? options.idColumn) : options.tagColumn
  if (chosen !== undefined) return [chosen].flat().flatMap((name) => findChosen(names, name))
  const taken = chosenColumns(options).flatMap((name) => findChosen(names, name))
  const free = names.map((name, index) => (taken.includes(index) ? '' : contentName(name)))
  for (const form of NAMES[role]) {
    const found = indexesWhere(free, (name) => form.test(name))
    // MongoDB adds its own _id to records that have an id.
    const own = found.filter((index) => names[index] !== '_id')
    if (found.length > 0) return own.length > 0 ? own : found
  }
  return []
}

const MOST_NAMES_SHOWN = 100

/** Names for a message, such as `"a", "b" and 3 more`. */
export function showNames(names: readonly string[]): string {
  const more = names.length - MOST_NAMES_SHOWN
  const shown = names.slice(0, MOST_NAMES_SHOWN).map(describe).join(', ')
  return more > 0 ? `${shown} and ${more} more` : shown
}

/** `text` as it must be typed into a shell, for advice that can be copied. */
export const shellWord = (text: string) =>
  /^[\w.,:/+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`
