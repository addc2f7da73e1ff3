// Random filter panels through the real algoliasearch-helper, against the model. Each backend runs it.
import algoliasearchHelper from 'algoliasearch-helper'
import { expect } from 'vitest'
import { not } from '../../lib/index.js'
import { createSearchClient } from '../../lib/instantsearch/index.js'
import { beside } from '../redis/sharing.js'
import { seeded } from '../support/random.js'
import * as model from './model.js'

export const products = model.makeProducts(300)
const PER_PAGE = 4

/** `nameOf` gives the ID or key of a product from its place. */
export const fill = (store, nameOf = (id) => id) =>
  store.putAll(products.map((product, id) => [nameOf(id), product]))

export const clientOf = (store, nameOf = (id) => id, options = {}) =>
  createSearchClient(store, {
    fields: model.FIELDS,
    query: not('hidden'),
    sorts: model.SORTS,
    // An iterator can be read only once, however many requests need it.
    text: async (words) => model.findText(products, words).map(nameOf).values(),
    ...options,
  })

function randomChoices({ chance, pick, below }) {
  const sometimes = (value) => (chance(0.25) ? value : undefined)
  return {
    brand: sometimes(model.BRANDS.filter(() => chance(0.5))),
    features: sometimes(model.FEATURES.slice(1).filter(() => chance(0.4))),
    without: sometimes(pick(['wifi', '-5°'])),
    colour: sometimes(pick(model.COLOURS)),
    path: sometimes(
      pick(model.PATHS)
        .split(' > ', 1 + below(3))
        .join(' > '),
    ),
    sale: sometimes(chance(0.5)),
    price: sometimes([below(40), 50.25 + below(50)]),
    weight: sometimes([below(6) - 5]),
    rating: sometimes(1 + below(4)),
    words: sometimes(pick(['ham', 'crème', 'amp', 'nothing'])),
    sort: pick(['shop', 'cheapest', 'dearest']),
    page: below(2),
  }
}

/** Widgets do this to a value before they give it to the helper. */
const escaped = (value) => value.replace(/^-/, '\\-')

function helperFor(client, choices) {
  const helper = algoliasearchHelper(client, choices.sort, {
    facets: ['features'],
    disjunctiveFacets: ['brand', 'sale', 'price', 'rating'],
    hierarchicalFacets: [
      { name: 'path', attributes: model.LEVELS },
      { name: 'colour', attributes: ['colour'] },
    ],
    hitsPerPage: PER_PAGE,
    query: choices.words,
  })
  for (const one of choices.brand ?? []) helper.addDisjunctiveFacetRefinement('brand', escaped(one))
  for (const one of choices.features ?? []) helper.addFacetRefinement('features', escaped(one))
  if (choices.without) helper.addFacetExclusion('features', choices.without)
  if (choices.sale !== undefined) helper.addDisjunctiveFacetRefinement('sale', choices.sale)
  for (const name of ['path', 'colour']) {
    if (choices[name]) helper.toggleFacetRefinement(name, escaped(choices[name]))
  }
  for (const name of ['price', 'weight', 'rating']) {
    for (const [i, end] of [choices[name] ?? []].flat().entries()) {
      helper.addNumericRefinement(name, ['>=', '<='][i], end)
    }
  }
  return helper.setPage(choices.page)
}

const countsOf = (lines) =>
  Object.fromEntries(
    (lines ?? [])
      .filter(({ count }) => count > 0)
      .map((line) => [line.path ?? line.name ?? line.value, line.count]),
  )

export async function expectPanelsToAgree(store, rounds: number, nameOf = (id) => id) {
  const client = clientOf(store, nameOf)
  const random = seeded(rounds)
  let pagesWithHits = 0
  for (let round = 0; round < rounds; round++) {
    const choices = randomChoices(random)
    const helper = helperFor(client, choices)
    const { content } = await helper.searchOnce({})
    const without = (name) => ({ ...choices, [name]: undefined })
    const ids = model.matching(products, choices)
    const prices = model.matching(products, without('price')).map((id) => products[id].price)
    const brands = model.counts(products, without('brand'), 'brand')
    const shown = {
      hits: content.hits.map(({ objectID, price }) => [objectID, price]),
      totals: [content.nbHits, content.nbPages],
      ends: [content.getFacetStats('price')?.min, content.getFacetStats('price')?.max],
      features: countsOf(content.getFacetValues('features')),
      colour: countsOf(content.getFacetValues('colour').data),
      brand: countsOf(content.getFacetValues('brand')),
      sale: countsOf(content.getFacetValues('sale')),
      rating: countsOf(content.getFacetValues('rating')),
      // The helper hides these behind the counts of its further requests.
      ownBrands: content._rawResults[0].facets.brand,
      found: countsOf((await helper.searchForFacetValues('brand', 'E')).facetHits),
    }
    expect(shown, JSON.stringify(choices)).toEqual({
      hits: ids
        .slice(choices.page * PER_PAGE)
        .slice(0, PER_PAGE)
        .map((id) => [String(nameOf(id)), products[id].price]),
      totals: [ids.length, Math.ceil(ids.length / PER_PAGE)],
      ends: prices.length > 0 ? [Math.min(...prices), Math.max(...prices)] : [undefined, undefined],
      features: model.counts(products, choices, 'features'),
      colour: model.counts(products, without('colour'), 'colour'),
      brand: brands,
      sale: model.counts(products, without('sale'), 'sale'),
      rating: model.counts(products, without('rating'), 'rating'),
      ownBrands: model.counts(products, choices, 'brand'),
      found: Object.fromEntries(Object.entries(brands).filter(([brand]) => /e/i.test(brand))),
    })
    if (content.hits.length > 0) pagesWithHits++
  }
  expect(pagesWithHits).toBeGreaterThan(rounds / 3)
}

/** The writer keeps two fields equal, and each request of a call counts one of them. */
export async function expectOneState(writer, reader) {
  const put = (round: number) => writer.put(round % 7, { left: round % 31, right: round % 31 })
  for (let round = 0; round < 7; round++) await put(round)
  const fields = ['left', 'right']
  const hits = (ids) =>
    new Promise((resolve) =>
      setTimeout(
        resolve,
        1,
        ids.map(() => ({})),
      ),
    )
  const client = createSearchClient(reader, { fields, hits })
  const requests = fields.map((facets) => ({ indexName: 'shop', params: { facets } }))
  const answers = new Set<string>()
  await beside(put, async () => {
    for (let call = 0; call < 40; call++) {
      const [first, second] = (await client.search(requests)).results
      expect(first.facets.left).toEqual(second.facets.right)
      answers.add(JSON.stringify(first.facets))
    }
  })
  expect(answers.size).toBeGreaterThan(5)
}
