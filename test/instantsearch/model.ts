// A shop with awkward values, and what its page must show for a shopper's choices. It knows nothing
// of the store, nor of the requests that the helper makes.
import { seeded } from '../support/random.js'

export const MARKUP = '<img src=x onerror="alert(1)">'
export const BRANDS = [
  'Acme',
  '-minus',
  'a:b',
  'Éclair & "Söhne"',
  MARKUP,
  "O'Neil",
  '42',
  'x OR y',
]
export const FEATURES = ['wifi', '-5°', 'usb:c', 'gps']
export const COLOURS = ['red', 'blue', '-ish', 'green: dark']
export const PATHS = [
  'Tools > Saws > Fine',
  'Tools > Saws > Rough',
  'Tools > <b>Drills > 1:2',
  '-Toys > Kites > Box',
]
export const LEVELS = ['level0', 'level1', 'level2']
export const FIELDS = [
  'brand',
  'features',
  'colour',
  ...LEVELS,
  'sale',
  'price',
  'weight',
  'rating',
]
export const SORTS = { cheapest: { by: 'price' }, dearest: { by: 'price', descending: true } }

const NOUNS = ['hammer', 'hamper', 'crème pot', '<b>lamp</b> & shade']

export function makeProducts(count: number) {
  const { pick, chance, below } = seeded(7)
  return Array.from({ length: count }, (_, id) => {
    const path = pick(PATHS).split(' > ')
    return {
      name: `${pick(NOUNS)} ${id}`,
      brand: pick(BRANDS),
      features: FEATURES.filter(() => chance(0.6)),
      colour: pick(COLOURS),
      ...Object.fromEntries(LEVELS.map((level, i) => [level, path.slice(0, i + 1).join(' > ')])),
      sale: chance(0.5),
      price: below(400) / 4,
      weight: chance(0.9) ? below(20) - 5 : undefined,
      rating: 1 + below(5),
      hidden: chance(0.1),
      cost: below(50),
      supplier: `secret ${below(3)}`,
    }
  })
}

/** The text engine: the places of the names that have the words in them, last first. */
export const findText = (products, words: string): number[] =>
  products.flatMap(({ name }, id) => (name.includes(words) ? [id] : [])).reverse()

const within = (value, [min = -Infinity, max = Infinity]) => value >= min && value <= max

const PASSES = {
  brand: (product, any) => any.length === 0 || any.includes(product.brand),
  features: (product, all) => all.every((one) => product.features.includes(one)),
  without: (product, one) => !product.features.includes(one),
  colour: (product, one) => product.colour === one,
  path: (product, path) => LEVELS.some((level) => product[level] === path),
  sale: (product, sale) => product.sale === sale,
  price: (product, ends) => within(product.price, ends),
  weight: (product, ends) => within(product.weight, ends),
  rating: (product, least) => product.rating >= least,
}

/** The places of the products that are shown, in order. */
export function matching(products, choices): number[] {
  const found = choices.words ? findText(products, choices.words) : [...products.keys()]
  const passing = found.filter(
    (id) =>
      !products[id].hidden &&
      Object.entries(PASSES).every(
        ([name, passes]) => choices[name] === undefined || passes(products[id], choices[name]),
      ),
  )
  const sign = { cheapest: 1, dearest: -1 }[choices.sort]
  return sign
    ? passing.sort((a, b) => sign * (products[a].price - products[b].price) || a - b)
    : passing
}

/** How many of the matches have each value of the field. */
export function counts(products, choices, field: string): Record<string, number> {
  const counted = {}
  for (const id of matching(products, choices)) {
    for (const value of [products[id][field] ?? []].flat())
      counted[value] = (counted[value] ?? 0) + 1
  }
  return counted
}
