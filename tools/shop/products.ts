// The made-up products of `npm run demo` and `npm run shop`. They are the same each time.

const PRODUCTS = 300_000
const BRANDS = ['Alder & Ash', 'Brontë', 'Corvo', 'Dunmore', 'Élan', 'Fjell', 'Grainger', 'Halcyon']
const MORE_BRANDS = ['Isola', 'Juniper', 'Kestrel', 'Lumen', 'Marlow', "O'Dell"]
const STYLES = ['Classic', 'Coastal', 'Everyday', 'Heritage', 'Nordic', 'Studio', 'Trail', 'Urban']
const FABRICS = ['cotton', 'linen', 'wool', 'denim', 'canvas', 'corduroy']
const KINDS = [
  ['Clothes', 'Shirts', 'shirt'],
  ['Accessories', 'Bags', 'bag'],
  ['Clothes', 'Jackets', 'jacket'],
  ['Shoes', 'Boots', 'boots'],
  ['Clothes', 'Trousers', 'trousers'],
  ['Accessories', 'Hats', 'hat'],
  ['Shoes', 'Trainers', 'trainers'],
]

export type Product = ReturnType<typeof products>[number]

function seeded(start: number) {
  let seed = start
  const random = () => {
    seed = (seed * 48271) % 0x7fffffff
    return seed / 0x7fffffff
  }
  /** The first choices are the likeliest. */
  const pick = <T>(choices: T[]) => choices[Math.floor(random() ** 2 * choices.length)]
  return { random, pick }
}

/** The first `count` products. A product's ID is its place in the list. */
export function products(count = PRODUCTS) {
  const { random, pick } = seeded(1)
  const label = seeded(2026)
  const brands = [...BRANDS, ...MORE_BRANDS]
  return Array.from({ length: count }, (_, id) => {
    // Dense, sparse and clustered tags, so that the demo's store has several codecs to show.
    const age = id / PRODUCTS
    const wasCleared = age > 0.45 && age < 0.66 && Math.floor(id / 700) % 3 === 0
    const saleShare = age < 0.21 ? 0.5 : age < 0.44 ? 0.04 : age < 0.66 ? 0 : 0.0002
    const [department, shelf, thing] = label.pick(KINDS)
    return {
      colour: pick(['black', 'white', 'blue', 'red', 'green', 'ochre']),
      size: pick(['medium', 'large', 'small']),
      price: Number((2 + 198 * random() ** 2).toFixed(2)),
      sold: random() < 0.03,
      onSale: wasCleared || random() < saleShare,
      name: `${label.pick(STYLES)} ${label.pick(FABRICS)} ${thing}`,
      brand: label.pick(brands),
      department,
      category: `${department} > ${shelf}`,
    }
  })
}
