// Runs in the browser: every widget that the client supports, on the shop of test/instantsearch/model.ts.
const { widgets } = instantsearch
const levels = ['level0', 'level1', 'level2']
const mount = (id, widget, options) =>
  widgets[widget]({
    container: document.body.appendChild(Object.assign(document.createElement('div'), { id })),
    ...options,
  })
const templates = {
  item: (hit, { html, components }) =>
    html`<p data-id=${hit.objectID}>${components.Highlight({ hit, attribute: 'name' })}</p>`,
}

const search = instantsearch({
  indexName: 'shop',
  searchClient: { search: window.ask, searchForFacetValues: window.askForValues },
  future: { preserveSharedStateOnUnmount: true, persistHierarchicalRootCount: true },
})
search.addWidgets([
  mount('words', 'searchBox'),
  mount('brand', 'refinementList', {
    attribute: 'brand',
    limit: 3,
    showMore: true,
    searchable: true,
  }),
  mount('features', 'refinementList', { attribute: 'features', operator: 'and' }),
  mount('colour', 'menu', { attribute: 'colour' }),
  mount('path', 'hierarchicalMenu', { attributes: levels }),
  mount('trail', 'breadcrumb', { attributes: levels }),
  mount('sale', 'toggleRefinement', {
    attribute: 'sale',
    templates: { labelText: ({ onFacetValue }) => `${onFacetValue.count}` },
  }),
  mount('slider', 'rangeSlider', { attribute: 'price', pips: false }),
  mount('price', 'rangeInput', { attribute: 'price' }),
  mount('weight', 'numericMenu', {
    attribute: 'weight',
    items: [
      { label: 'Any' },
      { label: 'Light', start: -3, end: 9 },
      { label: 'Just', start: -2, end: -2 },
    ],
  }),
  mount('rating', 'ratingMenu', { attribute: 'rating' }),
  mount('sort', 'sortBy', {
    items: ['shop', 'cheapest', 'dearest'].map((value) => ({ value, label: value })),
  }),
  mount('size', 'hitsPerPage', {
    items: [5, 12].map((value) => ({ value, label: `${value}`, default: value === 5 })),
  }),
  mount('pages', 'pagination'),
  mount('stats', 'stats'),
  mount('current', 'currentRefinements'),
  mount('clear', 'clearRefinements'),
  mount('hits', 'hits', { templates }),
  mount('more', 'infiniteHits', { templates }),
])
search.start()
document.head.appendChild(document.createElement('style')).textContent =
  'svg { width: 1em; height: 1em } .rheostat-handle { width: 1em; height: 1em }'
