import { createHash } from 'node:crypto'
import { readableNumbers } from '../../../lib/internal.js'
import { signal } from '../interrupt.js'
import { escapeControls, escapeHtml } from '../output/escape.js'
import type { Row } from '../output/table.js'
import { counted, grouped } from '../output/units.js'
import type { WideStore } from '../store.js'
import { FIELD_HEADING, fieldRow } from './fields.js'
import { histogramOf } from './histogram.js'
import { type PageField, type PageStore, pageSettings } from './page-data.js'
import { STYLE } from './page-style.js'
import type { Spool } from './spool.js'
import type { StoreSummary } from './store-summary.js'
import type { Summary } from './summary.js'
import { otherTables, sizeParts } from './tables.js'

/** The browser folder as one script, filled in by tools/build/command.mjs. */
declare const PAGE_SCRIPT: string

/** Inside a script element, only "<" could end the element or start a comment. */
export const embed = (value: unknown) => JSON.stringify(value).replaceAll('<', '\\u003c')

const capital = (name: string) => name[0].toUpperCase() + name.slice(1)

function tableHtml([heading, ...rows]: readonly Row[]): string {
  const row = (name: string, cells: Row) =>
    `<tr>${cells.map((cell) => `<${name}>${escapeHtml(cell)}</${name}>`).join('')}</tr>`
  return `<table>${row('th', heading.map(capital))}${rows.map((cells) => row('td', cells)).join('')}</table>\n`
}

/** What a store's page has that the page of one set lacks: data, and HTML before and after the tags. */
interface StorePage {
  readonly data: PageStore
  readonly before: string
  readonly after: string
}

/** It reads the numbers of the fields that the page lists, for their histograms. */
export async function storePage(store: WideStore, summary: StoreSummary): Promise<StorePage> {
  const { rows, rest } = summary.fields.table()
  const fields: PageField[] = []
  for (const row of rows) {
    const { field, kind, items, bytes } = row
    const read = () => readableNumbers(store, field, signal)
    // Where damage hides the count, the bytes are near enough to it for taking a sample.
    const histogram = kind === 'number' ? await histogramOf(read, items ?? bytes) : undefined
    fields.push({ field, kind, cells: fieldRow(row), isDamaged: items === undefined, histogram })
  }
  const { columns } = summary
  const figures: [string, string][] = [['Fields', grouped(summary.fields.count)]]
  if (columns?.items !== undefined) figures.unshift(['Items', grouped(columns.items)])
  if (columns?.complete === false) figures.push(['Columns', 'unfinished'])
  const damage = summary.problems.messages.map((cause) => `Damaged: ${escapeControls(cause)}`)
  const before = `<dl id="overview"></dl>
<div id="parts"></div>
<ul id="part-names"></ul>
<p class="damaged">${escapeHtml(damage.join('\n'))}</p>
<section${rows.length === 0 ? ' hidden' : ''}>
<div class="row" id="field-heading">${FIELD_HEADING.map((name) => `<span>${capital(name)}</span>`).join('')}</div>
<div id="fields"></div>
<button id="more-fields">Show more fields</button>
<p id="other-fields" class="caption">${rest > 0 ? `And ${counted(rest, 'smaller field')}; --json has them all.` : ''}</p>
</section>
`
  const after = otherTables(summary).map(tableHtml).join('')
  return { data: { figures, parts: sizeParts(summary), fields }, before, after }
}

/** One page that needs no network. `tags` are embedded PageTags, and it shows them only as text. */
export async function* pageText(name: string, summary: Summary, tags: Spool, store?: StorePage) {
  const script = PAGE_SCRIPT
  const hash = createHash('sha256').update(script).digest('base64')
  const title = escapeHtml(escapeControls(name))
  const columns = ['Tag', 'IDs', 'Bytes', 'Bits per ID', 'As Roaring']
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<link rel="icon" href="data:,">
<title>${title} · idset dump</title>
<style>${STYLE}</style>
<h1>${title}</h1>
${store?.before ?? ''}<section id="all-tags"${tags.length === 0 ? ' hidden' : ''}>
<dl id="totals"></dl>
<div id="shares"></div>
<ul id="legend"></ul>
<div id="explorer">
<section id="view">
  <header><h2 id="shown"></h2><button id="all" hidden>Show all tags</button></header>
  <p id="damage"></p>
  <canvas id="map" tabindex="0" role="img" aria-label="Density of IDs; the arrow keys step through the blocks"></canvas>
  <div id="axis"></div>
  <p id="caption"></p>
  <div id="details" role="status" hidden></div>
</section>
<section id="tags">
<header><input id="search" type="search" placeholder="Search tags" aria-label="Search tags"><span id="matches"></span></header>
<table>
  <thead><tr>${columns.map((column) => `<th><button>${column}</button></th>`).join('')}<th>Density</th></tr></thead>
  <tbody id="rows"></tbody>
</table>
<button id="more">Show more</button>
</section>
</div>
</section>
${store?.after ?? ''}<script id="data" type="application/json">`
  const { totals, codecs } = summary
  yield `${embed({ ...pageSettings, store: store?.data, totals, codecs }).slice(0, -1)},"tags":`
  yield* tags.pieces()
  yield `}</script>\n<script type="module">${script}</script>\n</html>\n`
}
