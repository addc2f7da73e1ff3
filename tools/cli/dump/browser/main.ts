import { bitsPerId, byteSize, counted, grouped, percent } from '../../output/units.js'
import type { PageTag } from '../page-data.js'
import { byId, CODEC_LINES, colourOf, data, element, showFigures, swatch, visible } from './dom.js'
import { showStore } from './fields.js'
import { DensityMap, drawStrip, Scale } from './map.js'

/** Rows are made only as they are asked for, so the number of tags hardly matters. */
const ROWS_PER_PAGE = 100
/** Within a field, fewer keep the next field in reach. */
const FIRST_ROWS_OF_FIELD = 15

/** What each column sorts by. The tags come in order of name, so the first needs nothing. */
const SORT_KEYS: ((tag: PageTag) => number)[] = [
  () => 0,
  (tag) => tag[1],
  (tag) => tag[2],
  (tag) => tag[2] / (tag[1] || 1),
  (tag) => tag[3],
]

const wholeScale = new Scale(data.tags)
const search = byId<HTMLInputElement>('search')
const headings = Array.from(byId('tags').querySelectorAll('th')).slice(0, SORT_KEYS.length)
const isDamaged = (tag: PageTag) => tag[8].length > 0
/** The tags that the map and the table show: all, or those of the field that is open. */
let scope: { tags: readonly PageTag[]; title: string; map: DensityMap }
let map: DensityMap
let selected: PageTag | undefined
let sorted: { tag: PageTag; lowered: string }[] = []
let matches: PageTag[] = []

function showTotals(): void {
  const { count, bytes, roaringBytes, rawBytes } = data.totals
  showFigures('totals', [
    ['Tags', grouped(data.tags.length)],
    ['IDs', grouped(count)],
    [data.store ? 'Size of the tags' : 'Stored', byteSize(bytes)],
    ['Bits per ID', bitsPerId(bytes, count)],
    ['As Roaring', data.tags.some(isDamaged) ? '-' : byteSize(roaringBytes)],
    ['As raw integers', data.tags.some(isDamaged) ? '-' : byteSize(rawBytes)],
  ])
  for (const share of data.codecs) {
    const codec = data.codecNames.indexOf(share.codec)
    const part = element('div')
    part.style.cssText = `flex: ${share.count}; background: ${colourOf(codec)}`
    byId('shares').append(part)
    const amount = element(
      'small',
      ` ${percent(share.count / count)} of IDs, ${byteSize(share.bytes)}`,
    )
    const line = element('p', CODEC_LINES[share.codec])
    byId('legend').append(element('li', swatch(codec), share.codec, amount, line))
  }
}

function select(tag: PageTag | undefined, row?: HTMLElement): void {
  selected = tag
  document.querySelector('[aria-current]')?.removeAttribute('aria-current')
  row?.setAttribute('aria-current', 'true')
  const damaged = scope.tags.filter(isDamaged).length
  const inTags = damaged > 0 ? [`${counted(damaged, 'tag')}, listed first`] : []
  const problems = tag ? tag[8] : inTags
  byId('shown').textContent = tag ? visible(tag[0]) : scope.title
  byId('damage').textContent = problems.map((cause) => `Damaged: ${cause}`).join('\n')
  byId('all').hidden = !tag || scope.tags.length === 1
  map = tag ? new DensityMap([tag]) : scope.map
  map.labelAxis()
  map.blur()
}

function rowFor(tag: PageTag): HTMLElement {
  const [name, count, bytes, roaringBytes] = tag
  const strip = element('canvas')
  drawStrip(strip, tag, wholeScale)
  const cells = [
    element('button', visible(name)),
    grouped(count),
    grouped(bytes),
    bitsPerId(bytes, count),
    isDamaged(tag) ? 'damaged' : grouped(roaringBytes),
    strip,
  ]
  const row = element('tr', ...cells.map((cell) => element('td', cell)))
  row.title = visible(name)
  row.classList.toggle('damaged', isDamaged(tag))
  if (tag === selected) row.setAttribute('aria-current', 'true')
  row.onclick = () => select(tag, row)
  return row
}

function showMore(): void {
  const rows = byId('rows')
  const shown = rows.childElementCount
  const count = shown === 0 && scope.tags !== data.tags ? FIRST_ROWS_OF_FIELD : ROWS_PER_PAGE
  rows.append(...matches.slice(shown, shown + count).map(rowFor))
  byId('more').hidden = rows.childElementCount === matches.length
}

function filter(): void {
  const wanted = search.value.toLowerCase()
  const found = sorted.filter(({ lowered }) => lowered.includes(wanted))
  // A short tag must not drown among the longer ones that contain it.
  const exact = found.filter(({ lowered }) => lowered === wanted)
  matches = exact.concat(found.filter(({ lowered }) => lowered !== wanted)).map(({ tag }) => tag)
  byId('matches').textContent = `${grouped(matches.length)} of ${counted(sorted.length, 'tag')}`
  byId('rows').replaceChildren()
  showMore()
}

function sortBy(column: number): void {
  const before = headings[column].ariaSort
  const isDescending = before === null ? column > 0 : before === 'ascending'
  for (const heading of headings) heading.ariaSort = null
  headings[column].ariaSort = isDescending ? 'descending' : 'ascending'
  const key = SORT_KEYS[column]
  const sign = isDescending ? -1 : 1
  sorted = (isDescending && column === 0 ? scope.tags.toReversed() : scope.tags)
    .toSorted((a, b) => +isDamaged(b) - +isDamaged(a) || sign * (key(a) - key(b)))
    .map((tag) => ({ tag, lowered: tag[0].toLowerCase() }))
  filter()
}

function explore(tags: readonly PageTag[], title: string): void {
  scope = { tags, title, map: new DensityMap(tags) }
  search.value = ''
  for (const heading of headings) heading.ariaSort = null
  byId('tags').hidden = tags.length === 1
  select(tags.length === 1 ? tags[0] : undefined)
  sortBy(2)
}

const mapCanvas = byId('map')
mapCanvas.onpointermove = (event) => map.point(event.offsetX / mapCanvas.clientWidth)
mapCanvas.onpointerleave = () => map.blur()
mapCanvas.onblur = () => map.blur()
mapCanvas.onkeydown = ({ key }) => {
  if (key === 'ArrowLeft' || key === 'ArrowRight') map.step(key === 'ArrowLeft' ? -1 : 1)
}
addEventListener('resize', () => {
  map.labelAxis()
  map.draw()
})
search.oninput = filter
byId('more').onclick = showMore
byId('all').onclick = () => select(undefined)
for (const [column, heading] of headings.entries()) heading.onclick = () => sortBy(column)

if (data.store) showStore(data.store, explore)
showTotals()
explore(data.tags, 'All tags')
