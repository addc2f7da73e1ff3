// `npm run shop`: an InstantSearch page, and the one route that answers it. docs/guide.md explains it.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { not, openStore } from 'level-idset'
import { createSearchClient } from 'level-idset/instantsearch'
import MiniSearch from 'minisearch'
import { products } from './products.js'

const LONGEST_BODY = 100_000
const FILES = new Map([
  ['/', ['text/html', 'tools/shop/index.html']],
  ['/style.css', ['text/css', 'tools/shop/style.css']],
  ['/page.js', ['text/javascript', 'build/tools/shop/page.js']],
  [
    '/instantsearch.js',
    ['text/javascript', 'node_modules/instantsearch.js/dist/instantsearch.production.min.js'],
  ],
])

const catalogue = products(50_000)
const folder = mkdtempSync(join(tmpdir(), 'idset-shop-'))
process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit())

const store = await openStore(folder)
await store.putAll(catalogue.map(({ name, ...fields }, id) => [id, fields] as const))
const words = new MiniSearch({ fields: ['name', 'brand'] })
words.addAll(catalogue.map(({ name, brand }, id) => ({ id, name, brand })))

const client = createSearchClient(store, {
  fields: ['department', 'category', 'brand', 'colour', 'size', 'price', 'onSale'],
  query: not('sold'),
  sorts: { cheapest: { by: 'price' }, dearest: { by: 'price', descending: true } },
  text: (query) => words.search(query, { prefix: true, combineWith: 'AND' }).map(({ id }) => id),
  hits: (ids) => ids.map((id) => catalogue[id]),
})

async function search(request: IncomingMessage): Promise<[status: number, body: object]> {
  if (!(Number(request.headers['content-length']) <= LONGEST_BODY)) {
    return [413, { message: `A request must state a length of at most ${LONGEST_BODY} bytes` }]
  }
  try {
    return [200, await client.search((await json(request)) as [])]
  } catch (error) {
    const { name, code, message } = error as Error & { code?: string }
    const isRefusal = code === 'INVALID_ARGUMENT' || code === 'LIMIT_EXCEEDED'
    if (isRefusal || name === 'SyntaxError') return [400, { message }]
    // Any other message is about the server, and is not for strangers.
    console.error(error)
    return [500, { message: 'The search failed' }]
  }
}

const server = createServer(async (request, response) => {
  const path = String(request.url).split('?')[0]
  const [type, file] = FILES.get(path) ?? []
  if (request.method === 'POST' && path === '/search') {
    const [status, body] = await search(request)
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  } else if (file) response.writeHead(200, { 'content-type': type }).end(readFileSync(file))
  else response.writeHead(404).end()
})
server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`The shop is at http://127.0.0.1:${(server.address() as AddressInfo).port}/`)
})
