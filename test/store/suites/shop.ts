// Seven products, and requests whose answers were worked out from this list and not by a program.
import { not, where } from '../../../lib/index.js'

// biome-ignore format: one product a line
export const SHOP = [
  [1, { brand: 'Sony', colour: ['red', 'blue'], has: ['wifi', 'gps'], path: 'Shoes > Boots', price: 10, year: 2023, sale: true, rating: 4 }],
  [2, { brand: 'Épson', colour: 'red', has: 'wifi', path: 'Shoes > Sandals', price: 19.5, year: 2024 }],
  [3, { brand: 'acme', colour: ['red', 'green'], has: ['wifi', 'nfc', 'gps'], path: 'Hats', price: 20, year: 2023, sale: true, rating: 5 }],
  [4, { brand: 'Sony', colour: 'blue', has: 'gps', path: 'shoes > Clogs', price: -5, year: 999, sale: false }],
  [5, { brand: 'Bosón', colour: 'green', price: 45, year: 2024, rating: 4 }],
  [6, { brand: 'Sony', price: 10 }],
  [7, { sale: false, colour: [] }],
] as const

const ALL = [1, 2, 3, 4, 5, 6, 7]

export const line = (value: string, count: number, more = {}) => ({
  value,
  count,
  selected: false,
  ...more,
})
export const ticked = (value: string, count: number, more = {}) =>
  line(value, count, { selected: true, ...more })
const bucket = (gte: number, lt: number, count: number) =>
  line(String(gte), count, { bounds: { gte, lt } })
const summary = (count: number, min: number, max: number, sum: number) => ({ count, min, max, sum })

/** Each filter with the IDs that pass it. */
export const FILTERS: [object, number[]][] = [
  [{ colour: { any: ['red', 'blue'] } }, [1, 2, 3, 4]],
  [{ colour: { any: ['red', 'blue'], not: ['green'] } }, [1, 2, 4]],
  [{ has: { all: ['wifi', 'gps'] } }, [1, 3]],
  [{ has: { all: ['gps'], any: ['nfc', 'none'] } }, [3]],
  [{ colour: { not: ['red'] } }, [4, 5, 6, 7]],
  [{ colour: { not: ['red', 'blue'] }, brand: { not: 'Sony' } }, [5, 7]],
  [{ colour: { any: [], all: [], not: [] } }, ALL],
  [{ rating: { exists: true } }, [1, 3, 5]],
  [{ colour: { exists: false } }, [6, 7]],
  [{ sale: { exists: true } }, [1, 3]],
  [{ price: { any: [{ lt: 0 }, { gt: 20 }, 19.5] } }, [2, 4, 5]],
  [{ price: { all: [{ gte: 10 }, { lt: 20 }] } }, [1, 2, 6]],
  [{ price: { not: [10, { gte: 20 }] } }, [2, 4, 7]],
  [{ price: { gte: undefined, lte: undefined } }, ALL],
  [{ price: { all: [{}], not: [{ lt: undefined }] } }, ALL],
  [{ price: { gte: 20, lte: undefined } }, [3, 5]],
  [{ sale: false }, [2, 4, 5, 6, 7]],
  [{ sale: { not: [false] } }, [1, 3]],
  [{ sale: 'true' }, [1, 3]],
  [{ sale: ['false'], year: '2024' }, [2, 5]],
  [{ price: ['19.50', '-5', '', 'ten'] }, [2, 4]],
  [{ year: { not: ['2023'], all: [{ gte: '1000' }] } }, [2, 5]],
  [{ brand: { gte: 'S', lt: 'b' } }, [1, 3, 4, 6]],
  [{ brand: { gt: 'acme' } }, [2]],
  // Product 1 has a colour below these bounds and one above, but none between.
  [{ colour: { gt: 'blue', lt: 'red' } }, [3, 5]],
  [{ colour: { not: [{ gte: 'h' }] } }, [4, 5, 6, 7]],
  [{ brand: 'true' }, []],
]

/** Each sort with the order that it gives. */
// biome-ignore format: one sort a line
export const SORTS: [unknown, number[]][] = [
  [{ by: 'brand' }, [5, 1, 4, 6, 3, 2, 7]],
  [{ by: 'brand', descending: true }, [2, 3, 1, 4, 6, 5, 7]],
  [{ by: 'colour' }, [1, 4, 3, 5, 2, 6, 7]],
  [{ by: 'colour', descending: true }, [1, 2, 3, 5, 4, 6, 7]],
  [[{ by: 'brand' }, { by: 'price' }], [5, 4, 1, 6, 3, 2, 7]],
  [[{ by: 'brand' }, { by: 'price', descending: true }], [5, 1, 6, 4, 3, 2, 7]],
  [[{ by: 'rating', descending: true }, { by: 'path' }], [3, 1, 5, 2, 4, 6, 7]],
  [[{ by: 'rating' }, { by: 'year' }, { by: 'brand' }], [1, 5, 3, 4, 2, 6, 7]],
  [[{ by: 'sale', descending: true }, { by: 'price', descending: true }], [3, 1, 5, 2, 6, 4, 7]],
  [{ by: 'sale' }, [2, 4, 5, 6, 7, 1, 3]],
  [[{ by: 'year' }, { descending: true }], [4, 3, 1, 5, 2, 7, 6]],
  [[], ALL],
]

/** Each request with some members of its result. */
export const ANSWERS: [object, object][] = [
  [{ query: where('brand', { gte: 'S', lte: 'Sony' }) }, { ids: [1, 4, 6] }],
  [
    {
      filters: { colour: { any: ['blue'], not: ['green'] }, price: { any: [10], not: [-5] } },
      facets: ['colour', 'brand'],
      stats: ['price', 'year'],
    },
    {
      ids: [1],
      facets: { colour: [ticked('blue', 1), line('red', 1)], brand: [line('Sony', 1)] },
      stats: { price: summary(1, 10, 10, 10), year: summary(1, 2023, 2023, 2023) },
    },
  ],
  [
    { filters: { has: { all: ['gps'], any: ['nfc'] } }, facets: ['has'] },
    { total: 1, facets: { has: [ticked('gps', 3), line('wifi', 2), ticked('nfc', 1)] } },
  ],
  [
    { filters: { price: { any: [45], not: [{ lt: 15 }], exists: true } }, stats: ['price'] },
    { ids: [5], stats: { price: summary(3, 19.5, 45, 84.5) } },
  ],
  [
    { facets: ['colour', 'sale', 'year'] },
    {
      facets: {
        colour: [line('red', 3), line('blue', 2), line('green', 2)],
        sale: [line('false', 5), line('true', 2)],
        year: [line('2023', 2), line('2024', 2), line('999', 1)],
      },
      facetTotals: undefined,
      unknownFields: undefined,
      items: undefined,
    },
  ],
  [
    { among: [1, 2, 3, 4], facets: ['brand', 'year'].map((field) => ({ field, order: 'value' })) },
    {
      facets: {
        brand: [line('Sony', 2), line('acme', 1), line('Épson', 1)],
        year: [line('999', 1), line('2023', 2), line('2024', 1)],
      },
    },
  ],
  [
    { filters: { colour: 'red' }, facets: [{ field: 'sale', order: 'value' }] },
    { facets: { sale: [line('false', 1), line('true', 2)] } },
  ],
  [
    { filters: { year: ['999', 1990], sale: 'false' }, facets: ['year', 'sale'], facetLimit: 1 },
    {
      facets: {
        year: [line('2024', 2), ticked('999', 1), ticked('1990', 0)],
        sale: [ticked('false', 1)],
      },
    },
  ],
  [
    { filters: { new: true }, facets: ['new'] },
    { facets: { new: [line('false', 7), ticked('true', 0)] }, unknownFields: ['new'] },
  ],
  [
    {
      facets: [
        { field: 'brand', contains: 'SÔN', limit: 2, total: true },
        { field: 'path', prefix: 'Shoes > ' },
        { field: 'colour', limit: 0, total: true },
        { field: 'year', prefix: '20', contains: '4', total: true },
        { field: 'has', contains: 'has' },
      ],
      facetLimit: 5,
    },
    {
      facets: {
        brand: [line('Sony', 3), line('Bosón', 1)],
        path: [line('Shoes > Boots', 1), line('Shoes > Sandals', 1)],
        colour: [],
        year: [line('2024', 2)],
        has: [],
      },
      facetTotals: { brand: 3, colour: 3, year: 1 },
    },
  ],
  [
    {
      facets: [
        { field: 'price', interval: 10 },
        { field: 'year', ranges: [{ gte: 2024 }, { gt: 999, lt: 2000 }, { lte: 2024 }] },
      ],
      facetLimit: 1,
    },
    {
      facets: {
        price: [bucket(-10, 0, 1), bucket(10, 20, 3), bucket(20, 30, 1), bucket(40, 50, 1)],
        year: [
          line('>=2024', 2, { bounds: { gte: 2024 } }),
          line('>999 <2000', 0, { bounds: { gt: 999, lt: 2000 } }),
          line('<=2024', 5, { bounds: { lte: 2024 } }),
        ],
      },
    },
  ],
  [
    {
      filters: { colour: 'green' },
      facets: [{ field: 'colour', facets: ['sale', { field: 'has', limit: 1 }], stats: ['price'] }],
    },
    {
      total: 2,
      facets: {
        colour: [
          line('red', 3, {
            facets: { sale: [line('true', 2), line('false', 1)], has: [line('wifi', 3)] },
            stats: { price: summary(3, 10, 20, 49.5) },
          }),
          line('blue', 2, {
            facets: { sale: [line('false', 1), line('true', 1)], has: [line('gps', 2)] },
            stats: { price: summary(2, -5, 10, 5) },
          }),
          ticked('green', 2, {
            facets: { sale: [line('false', 1), line('true', 1)], has: [line('gps', 1)] },
            stats: { price: summary(2, 20, 45, 65) },
          }),
        ],
      },
    },
  ],
  // An inner facet counts its line's IDs, so it does not leave out its own `any`.
  [
    { filters: { year: 2024 }, facets: [{ field: 'colour', limit: 1, facets: ['year'] }] },
    { facets: { colour: [line('green', 1, { facets: { year: [ticked('2024', 1)] } })] } },
  ],
  [
    { facets: [{ field: 'brand', ranges: [{ lt: 'a' }, {}, { gt: 'Ü' }], stats: ['rating'] }] },
    {
      facets: {
        brand: [
          line('<a', 4, { bounds: { lt: 'a' }, stats: { rating: summary(2, 4, 4, 8) } }),
          line('', 7, { bounds: {}, stats: { rating: summary(3, 4, 5, 13) } }),
          line('>Ü', 0, { bounds: { gt: 'Ü' }, stats: { rating: { count: 0, sum: 0 } } }),
        ],
      },
    },
  ],
  [{ among: [5, 9, 2, 5, 7, 1] }, { total: 4, ids: [5, 2, 7, 1] }],
  [
    { among: [5, 2, 5, 7, 1], offset: 1, limit: 2 },
    { total: 4, ids: [2, 7] },
  ],
  [{ among: [5, 9, 3, 2], query: not('sale') }, { ids: [5, 2] }],
  [{ among: [5, 2, 1], sort: { by: 'price' } }, { ids: [1, 2, 5] }],
  [{ among: [5, 2, 1], sort: {} }, { ids: [1, 2, 5] }],
  [
    { among: [5, 4, 2], filters: { colour: ['red', 'green'] }, facets: ['colour'] },
    { ids: [5, 2], facets: { colour: [line('blue', 1), ticked('green', 1), ticked('red', 1)] } },
  ],
  [
    { among: [], facets: ['sale'] },
    { total: 0, facets: { sale: [] }, unknownFields: undefined },
  ],
  [
    { among: [7, 3, 4], fields: ['has', 'price', 'sale'] },
    {
      items: [
        {},
        { has: ['gps', 'nfc', 'wifi'], price: 20, sale: true },
        { has: ['gps'], price: -5 },
      ],
    },
  ],
  [
    {
      filters: { a: { not: 'x' }, colour: 'pink' },
      facets: ['b', { field: 'brand', facets: ['c'], stats: ['d'] }],
      stats: ['e', 'path'],
      sort: [{ by: 'f' }, {}, { by: 'g' }],
      fields: ['h', 'a', 'sale'],
    },
    { unknownFields: ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'] },
  ],
]
