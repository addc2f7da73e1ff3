// A tour of the command on a made-up shop, in a temporary folder that is removed afterwards.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { products } from './shop/products.js'

const MAIN = fileURLToPath(new URL('../../dist/tools/cli/main.cjs', import.meta.url))

const folder = mkdtempSync(join(tmpdir(), 'idset-demo-'))

function idset(...words: string[]) {
  const shown = words.map((word) => (/[ *]/.test(word) ? `'${word}'` : word))
  console.log(`\n$ idset ${shown.join(' ')}`)
  execFileSync(process.execPath, [MAIN, ...words], { cwd: folder, stdio: 'inherit' })
}

try {
  const rows = products().map(
    ({ colour, size, price, sold, onSale }, id) =>
      `${id},${colour},${size},${price.toFixed(2)},${sold},${onSale}\n`,
  )
  const header = 'id,colour,size,price,sold,on-sale\n'
  writeFileSync(join(folder, 'products.csv'), header + rows.join(''))
  console.log(`products.csv has ${rows.length} rows:\n${header}${rows.slice(0, 2).join('')}…`)

  const query = 'colour:red AND (size:small OR size:medium) AND price < 50 AND NOT sold'
  const request = '--filter colour=red --filter price=20..50 --facet size --sort -price --limit 3'
  idset('import', 'shop.db', 'products.csv')
  idset('query', 'shop.db', query, '--count')
  idset('search', 'shop.db', 'NOT sold', ...request.split(' '))
  idset('dump', 'shop.db')
  idset('export', 'shop.db', 'on-sale', '--output', 'on-sale.idset')
  idset('dump', 'on-sale.idset')
} finally {
  rmSync(folder, { recursive: true })
}
