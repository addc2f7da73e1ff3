import type { InputOptions } from './options.js'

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

/** "Product_ID", "productId" and "# product id" are all "product id". */
function plainName(name: string): string {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[\s_#-]+/g, ' ')
    .trim()
}

export const isPlural = (name: string) =>
  /(ids|tags|labels|terms|keywords|categories|list)$/.test(plainName(name))

export const chosenName = (role: Role, options: InputOptions) =>
  role === 'id' ? options.idColumn : options.tagColumn

/** Which of these columns or fields could hold `role`: the one the user chose, or the likeliest. */
export function findNamed(names: readonly string[], role: Role, options: InputOptions): number[] {
  const plain = names.map(plainName)
  const where = (test: (name: string) => boolean) =>
    plain.flatMap((name, index) => (test(name) ? [index] : []))
  const chosen = chosenName(role, options)
  if (chosen !== undefined) return where((name) => name === plainName(chosen))
  const taken = plainName(chosenName(role === 'id' ? 'tag' : 'id', options) ?? '')
  for (const form of NAMES[role]) {
    const found = where((name) => name !== taken && form.test(name))
    if (found.length > 0) return found
  }
  return []
}
