// Marks what was searched for in a piece of text, so that the text around the marks stays text.
//
// Where the tags are markup, such as <em>, the result goes into a page as it is, so the text is
// escaped here. InstantSearch instead sends placeholders, escapes the result itself, and only then
// puts markup in their place. Escaping for it would show as &amp;lt;.
import { foldText } from '../store/columns/text-search.js'

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
}
const SPECIAL = /[&<>"']/
const escapeMarkup = (text: string) => text.replace(/[&<>"']/g, (one) => ENTITIES[one])

/** It has no width, and allows no line break. */
const WORD_JOINER = '\u2060'
/** InstantSearch's Highlight component looks for these after it has undone the escaping. */
const COMPONENT_TAGS = ['<mark>', '</mark>']
const WORD = /[\p{L}\p{N}]+/gu
const NO_WORDS = Object.freeze([])

interface Tags {
  readonly preTag: string
  readonly postTag: string
}

/** An attribute of a hit, as Algolia describes it. */
export interface Highlight {
  value: string
  matchLevel: 'none' | 'partial' | 'full'
  matchedWords: readonly string[]
  fullyHighlighted?: boolean
}

/** Case and accents make no difference to what it finds. */
export class Highlighter {
  private readonly pattern: RegExp | undefined
  private readonly isMarkup: boolean

  private constructor(
    private readonly tags: Tags,
    /** Folded, and not empty. */
    private readonly needles: readonly string[],
    /** A pattern for the place where a match may start. */
    start: string,
    /** Text that the reader of the result would take for a tag. */
    private readonly reserved: readonly string[],
  ) {
    const longestFirst = [...needles].sort((a, b) => b.length - a.length)
    const choices = longestFirst.map((needle) => needle.replace(/[$(-+./?[-^{-}]/g, '\\$&'))
    this.pattern = choices.length ? new RegExp(`${start}(?:${choices.join('|')})`, 'gu') : undefined
    this.isMarkup = tags.preTag.includes('<') || tags.postTag.includes('<')
  }

  /** For hits. A text engine does not say why they match, so it marks words that start with these. */
  static ofWords(words: string, tags: Tags): Highlighter {
    const needles = words ? [...new Set(foldText(words).match(WORD))] : []
    const reserved = [tags.preTag, tags.postTag, ...COMPONENT_TAGS]
    return new Highlighter(tags, needles, '(?<![\\p{L}\\p{N}])', reserved)
  }

  /** For a facet's values, which match wherever they have this in them. */
  static ofPart(part: string, tags: Tags): Highlighter {
    return new Highlighter(tags, [foldText(part)].filter(Boolean), '', [tags.preTag, tags.postTag])
  }

  highlight(text: string): Highlight {
    if (!this.pattern)
      return { value: this.plain(text), matchLevel: 'none', matchedWords: NO_WORDS }
    const matched = new Set<string>()
    let value = ''
    let done = 0
    let marked = 0
    for (const { start, end, needle } of this.matchesIn(text)) {
      matched.add(needle)
      if (start < done) continue
      value += this.plain(text.slice(done, start))
      value += this.tags.preTag + this.plain(text.slice(start, end)) + this.tags.postTag
      marked += end - start
      done = end
    }
    value += this.plain(text.slice(done))
    if (matched.size === 0) return { value, matchLevel: 'none', matchedWords: NO_WORDS }
    const matchLevel = matched.size === this.needles.length ? 'full' : 'partial'
    return {
      value,
      matchLevel,
      matchedWords: [...matched],
      fullyHighlighted: marked === text.length,
    }
  }

  /** At most `length` of the text's words, around the first match. */
  snippet(text: string, length: number, ellipsis: string): Highlight {
    const words = [...text.matchAll(/\S+/g)]
    if (words.length <= length) return this.highlight(text)
    const [first] = this.matchesIn(text)
    const middle = first ? words.findLastIndex(({ index }) => index <= first.start) : 0
    const from = Math.max(0, Math.min(middle - (length >> 1), words.length - length))
    const after = words.at(from + length)
    const part = this.highlight(text.slice(words[from].index, after?.index).trimEnd())
    const dots = this.plain(ellipsis)
    return { ...part, value: (from > 0 ? `${dots} ` : '') + part.value + (after ? ` ${dots}` : '') }
  }

  private *matchesIn(text: string) {
    if (!this.pattern) return
    const { folded, starts } = fold(text)
    for (const { 0: needle, index } of folded.matchAll(this.pattern)) {
      let end = index + needle.length
      // A match that ends inside a character, as s does in ß, takes in all of it.
      while (starts && starts[end] === starts[end - 1]) end++
      yield { start: starts?.[index] ?? index, end: starts?.[end] ?? end, needle }
    }
  }

  private plain(text: string): string {
    // Most text has nothing to escape, and a test is much quicker than a replacement.
    if (this.isMarkup) return SPECIAL.test(text) ? escapeMarkup(text) : text
    let safe = text
    for (const tag of this.reserved) if (tag.length > 1) safe = breakUp(safe, tag)
    return safe
  }
}

/** The text with a joiner after the first character of each such tag, also where they overlap. */
function breakUp(text: string, tag: string): string {
  let broken = ''
  let done = 0
  for (let at = text.indexOf(tag); at >= 0; at = text.indexOf(tag, done)) {
    const [first] = tag
    broken += text.slice(done, at + first.length) + WORD_JOINER
    done = at + first.length
  }
  return broken + text.slice(done)
}

/** `starts` has, for each place in the folded text and its end, the place in the text, if they differ. */
function fold(text: string): { folded: string; starts?: number[] } {
  if (/^\p{ASCII}*$/u.test(text)) return { folded: text.toLowerCase() }
  const starts: number[] = []
  let folded = ''
  let at = 0
  for (const character of text) {
    folded += character < '\x80' ? character.toLowerCase() : foldText(character)
    while (starts.length < folded.length) starts.push(at)
    at += character.length
  }
  starts.push(at)
  return { folded, starts }
}
