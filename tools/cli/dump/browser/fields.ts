// The size of the whole store, and its table of fields. A field opens into its tags or its numbers.
import { byteSize, counted, grouped, percent } from '../../output/units.js'
import type { Histogram } from '../histogram.js'
import type { PageField, PageStore, PageTag } from '../page-data.js'
import { byId, data, element, labelPixels, showFigures, styled } from './dom.js'

const FIELDS_PER_PAGE = 25
const PART_COLOURS = ['#3b76d9', '#2fa360', '#d9b310', '#8a56d6', '#e8833a', '#8c959f']
const MOST_LABELS = 8

/** Shows only these tags, under this title, in the map and the table of tags. */
type Explore = (tags: readonly PageTag[], title: string) => void

export function showStore(store: PageStore, explore: Explore): void {
  const total = store.parts.reduce((sum, [, bytes]) => sum + bytes, 0)
  showFigures('overview', [['Whole store', byteSize(total)], ...store.figures])
  for (const [index, [label, bytes]] of store.parts.entries()) {
    const [part, swatch] = [element('div'), styled('swatch', element('span'))]
    part.style.flex = String(bytes)
    part.style.background = swatch.style.background = PART_COLOURS[index]
    byId('parts').append(part)
    const amount = element('small', ` ${byteSize(bytes)}, ${percent(bytes / total)}`)
    byId('part-names').append(element('li', swatch, label, amount))
  }
  const [list, more] = [byId('fields'), byId('more-fields')]
  more.onclick = () => {
    const shown = list.childElementCount
    const next = store.fields.slice(shown, shown + FIELDS_PER_PAGE)
    list.append(...next.map((field) => rowFor(field, explore)))
    more.hidden = list.childElementCount === store.fields.length
    byId('other-fields').hidden = !more.hidden
  }
  more.click()
}

function tagsOf({ field, kind }: PageField): PageTag[] {
  if (kind === 'flags') return data.tags.filter(([tag]) => !tag.includes(':'))
  return data.tags.filter(([tag]) =>
    kind === 'flag' ? tag === field : tag.startsWith(`${field}:`),
  )
}

/** There is one map with its table of tags. It moves into the field that is open, and back. */
function rowFor(field: PageField, explore: Explore): HTMLElement {
  const cells = styled(
    'row',
    element('summary', ...field.cells.map((cell) => element('span', cell))),
  )
  cells.title = field.cells[0]
  cells.classList.toggle('damaged', field.isDamaged)
  const body = element('div')
  const row = element('details', cells, body)
  const explorer = byId('explorer')
  row.ontoggle = () => {
    if (field.histogram) return body.replaceChildren(...chartOf(field.histogram, row.clientWidth))
    if (row.open) {
      explorer.closest('details')?.removeAttribute('open')
      body.append(explorer)
      explore(tagsOf(field), field.kind === 'flags' ? 'All bare tags' : `All of ${field.cells[0]}`)
      cells.scrollIntoView({ block: 'nearest' })
    } else if (row.contains(explorer)) {
      byId('all-tags').append(explorer)
      explore(data.tags, 'All tags')
    }
  }
  return row
}

const show = (value: number) => (Number.isSafeInteger(value) ? grouped(value) : String(value))

function chartOf({ edges, counts, isLogarithmic }: Histogram, width: number): HTMLElement[] {
  const total = counts.reduce((sum, count) => sum + count)
  const tallest = Math.max(1, ...counts)
  const scale = isLogarithmic ? ', on a logarithmic scale' : ''
  const summary = `${counted(total, 'number')}${scale}. The tallest bar has ${grouped(tallest)}; those at the ends take in all that lies beyond.`
  const caption = styled('caption', element('p', summary))
  const labelShare = Math.max(...edges.map((edge) => labelPixels(show(edge)))) / width
  const labelBars = labelShare * counts.length
  const every = Math.ceil(Math.max(labelBars, edges.length / MOST_LABELS))
  const bars = counts.flatMap((count, i) => {
    const [from, to] = [edges[i - 1], edges[i]]
    if (count === 0 && (from === undefined || to === undefined)) return []
    const bounds = [
      ...(from === undefined ? [] : [`from ${show(from)}`]),
      ...(to === undefined ? [] : [`below ${show(to)}`]),
    ]
    const text = `${counted(count, 'number')} (${percent(count / total)}) ${bounds.join(' and ')}`
    const fill = element('i')
    fill.style.height = count > 0 ? `max(1px, ${(100 * count) / tallest}%)` : '0'
    const hasLabel = from !== undefined && (i - 1) % every === 0 && i + labelBars <= edges.length
    const bar = element('div', fill, ...(hasLabel ? [element('small', show(from))] : []))
    Object.assign(bar, { tabIndex: 0, role: 'img', ariaLabel: text })
    bar.onpointerenter = bar.onfocus = () => caption.replaceChildren(text)
    bar.onpointerleave = bar.onblur = () => caption.replaceChildren(summary)
    return [bar]
  })
  return [styled('histogram', element('div', ...bars)), caption]
}
