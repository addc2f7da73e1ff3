// Writes test/fixtures/store-3 and its archive: `npm run build && node test/store/golden-columns.make.mjs`.
// Only for as long as version 3 is not released. After that, they stand for the data that users hold.
import { readdirSync, rmSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { rolldown } from 'rolldown'
import { openStore } from '../../dist/lib/index.js'

const FOLDER = 'test/fixtures/store-3'

const bundle = await rolldown({ input: 'test/store/golden-columns.ts' })
const [{ code }] = (await bundle.generate()).output
const { writeGoldenColumns } = await import(`data:text/javascript,${encodeURIComponent(code)}`)

rmSync(FOLDER, { recursive: true, force: true })
const store = await openStore(FOLDER, { ids: 'bigint' })
await writeGoldenColumns(store)
await writeFile(`${FOLDER}.backup`, store.backup())
await store.close()
for (const name of readdirSync(FOLDER)) {
  if (/^(LOCK|LOG|IDSET\.lock)/.test(name)) rmSync(`${FOLDER}/${name}`)
}
