// The shop in the browser: InstantSearch's own widgets, and a client that posts to the server.
import type { default as bundle } from 'instantsearch.js/dist/instantsearch.production.min.js'
import type { Product } from './products.js'

declare const instantsearch: typeof bundle.default

const searchClient = {
  async search(requests: object[]) {
    const response = await fetch('/search', { method: 'POST', body: JSON.stringify(requests) })
    if (!response.ok) throw new Error((await response.json()).message)
    return response.json()
  },
}

const { widgets } = instantsearch
const future = { preserveSharedStateOnUnmount: true, persistHierarchicalRootCount: true }
const search = instantsearch({ indexName: 'shop', searchClient, routing: true, future })
search.addWidgets([
  widgets.configure({ hitsPerPage: 12 }),
  widgets.searchBox({
    container: '#words',
    placeholder: 'Search products and brands',
    showSubmit: false,
    showReset: false,
  }),
  widgets.hierarchicalMenu({ container: '#category', attributes: ['department', 'category'] }),
  widgets.refinementList({
    container: '#brand',
    attribute: 'brand',
    limit: 5,
    showMore: true,
    searchable: true,
    searchablePlaceholder: 'Find a brand',
  }),
  widgets.refinementList({ container: '#colour', attribute: 'colour' }),
  widgets.rangeSlider({ container: '#price', attribute: 'price', pips: false }),
  widgets.toggleRefinement({
    container: '#sale',
    attribute: 'onSale',
    templates: { labelText: () => 'On sale' },
  }),
  widgets.stats({
    container: '#stats',
    templates: { text: ({ nbHits }) => `${nbHits.toLocaleString('en')} found` },
  }),
  widgets.clearRefinements({ container: '#clear' }),
  widgets.sortBy({
    container: '#sort',
    items: [
      { value: 'shop', label: 'Best match' },
      { value: 'cheapest', label: 'Lowest price' },
      { value: 'dearest', label: 'Highest price' },
    ],
  }),
  widgets.hits<Product>({
    container: '#hits',
    templates: {
      item: (hit, { html, components }) => html`
        <svg class=${hit.colour} viewBox="0 0 64 64"><use href="#${hit.category.split(' > ')[1]}" /></svg>
        ${hit.onSale && html`<em>Sale</em>`}
        <small>${components.Highlight({ hit, attribute: 'brand' })} · ${hit.size}</small>
        <h3>${components.Highlight({ hit, attribute: 'name' })}</h3>
        <b>€${hit.price.toFixed(2)}</b>`,
    },
  }),
  widgets.pagination({ container: '#pages' }),
])
search.start()
