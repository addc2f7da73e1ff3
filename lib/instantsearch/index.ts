// The entry `level-idset/instantsearch`: a store behind the interface of Algolia's search client,
// which InstantSearch's widgets talk to.
//
//   client.ts     checks the options, and takes a call from its requests to its results
//   request.ts    checks one request, which comes from a stranger, and translates it
//   filters.ts    reads `facetFilters` and `numericFilters`
//   limits.ts     what one call may cost
//   result.ts     turns the store's answer into Algolia's
//   highlight.ts  marks the words in a hit, or in a facet's value
export { createSearchClient } from './client.js'
export type { SearchClient, SearchClientOptions } from './types.js'
