// The files of this folder run in the dump's page.
import type { CodecName } from '../../../../lib/index.js'
import type { PageData } from '../page-data.js'

export const byId = <Kind extends HTMLElement>(id: string) => document.getElementById(id) as Kind

export const data: PageData = JSON.parse(byId('data').textContent ?? '')

/** Strings among `children` become text, never markup. */
export function element<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Name] {
  const made = document.createElement(name)
  made.append(...children)
  return made
}

export function styled<Kind extends HTMLElement>(className: string, made: Kind): Kind {
  made.className = className
  return made
}

/** The most room that a label on an axis takes: 7 pixels for each digit, and its margins. */
export const labelPixels = (label: string) => 7 * label.length + 16

/** Fills a description list with named figures. */
export function showFigures(id: string, figures: readonly (readonly string[])[]): void {
  for (const [name, value] of figures) {
    byId(id).append(element('div', element('dt', name), element('dd', value)))
  }
}

/** A tag with its invisible characters spelled out. */
export function visible(tag: string): string {
  return tag.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (control) => {
    return `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`
  })
}

/** Codecs of one family share a hue. */
const COLOURS: Record<CodecName, string> = {
  implied: '#8c959f',
  bitmap: '#e8833a',
  array: '#d9b310',
  runs: '#a8722c',
  vbyte: '#2fa360',
  'vbyte-runs': '#8fc93a',
  'elias-fano': '#3b76d9',
  'elias-fano-complement': '#1fb0bd',
  'elias-fano-runs': '#8fb2f5',
  interpolative: '#8a56d6',
  'golomb-runs': '#e0526a',
  strides: '#d45cb5',
}

/** How each codec stores a block, for the legend. */
export const CODEC_LINES: Record<CodecName, string> = {
  implied: 'No bytes: one run, or only a first and a last ID.',
  bitmap: 'One bit for every possible ID. The quickest to combine when dense.',
  array: 'Two bytes for each ID, read with no decoding.',
  runs: 'Where each run of consecutive IDs starts and ends, in two bytes each.',
  vbyte: 'The gaps between IDs, in whole bytes.',
  'vbyte-runs': 'The lengths of runs and of the gaps between them, in whole bytes.',
  'elias-fano': 'Low bits as they are and high bits in unary. Suits scattered IDs.',
  'elias-fano-complement': 'Elias-Fano of the IDs that are missing from a nearly full block.',
  'elias-fano-runs': 'Elias-Fano of where runs start and end.',
  interpolative: 'Each middle ID within its neighbours’ range. Small on clusters, slower to read.',
  'golomb-runs': 'The lengths of runs and gaps, in Golomb codes of a few bits.',
  strides: 'The commonest gap between IDs once, and then only the gaps that differ.',
}

export const colourOf = (codec: number) => COLOURS[data.codecNames[codec]]

export function swatch(codec: number): HTMLElement {
  const made = styled('swatch', element('span'))
  made.style.background = colourOf(codec)
  return made
}
