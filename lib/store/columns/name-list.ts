import { IdSetError } from '../../errors.js'
import { DictionaryPage, PAGE_ORDINALS } from '../records/dictionary.js'
import { detachedTag } from '../records/tag-bytes.js'
import { Dictionary } from './dictionary.js'

/** Up to this many tags are also kept as strings, which spares hashing them for each look-up. */
const KEPT_TAGS = 1024
const KEPT_TAG_BYTES = 48

/** A dictionary in memory. Its tags have the ordinals from 1 to `length`, in the order added. */
export class NameList extends Dictionary {
  readonly hasOnlyHeldTags = false
  readonly isOneState = true
  private readonly kept: string[] = []

  constructor(
    stem: string,
    readonly length = 0,
    private readonly held: readonly DictionaryPage[] = [],
  ) {
    super(stem, held.length)
  }

  get identity(): object {
    return this
  }

  /** A copy with more tags at its end. They must all be new to it. */
  with(tags: readonly string[]): NameList {
    if (tags.length === 0) return this
    const pages = [...this.held]
    for (let i = 0, ordinal = this.length + 1; i < tags.length; ) {
      const index = Math.floor(ordinal / PAGE_ORDINALS)
      const values = pages[index]?.values() ?? []
      do values[ordinal++ % PAGE_ORDINALS] = tags[i++].slice(this.stem.length)
      while (i < tags.length && ordinal % PAGE_ORDINALS > 0)
      pages[index] = DictionaryPage.of(values)
    }
    return new NameList(this.stem, this.length + tags.length, pages)
  }

  tagAt(ordinal: number): string {
    if (this.kept[ordinal] !== undefined) return this.kept[ordinal]
    const page = this.held[Math.floor(ordinal / PAGE_ORDINALS)]
    const tag = this.stem + page.value(page.ranks[ordinal % PAGE_ORDINALS])
    if (this.length <= KEPT_TAGS) this.kept[ordinal] = detachedTag(tag)
    return tag
  }

  /** 0 if it lacks the tag. */
  ordinalOf(tag: string): number {
    const value = tag.slice(this.stem.length)
    for (const [index, page] of this.held.entries()) {
      const slot = page.slotOf(value)
      if (slot >= 0) return index * PAGE_ORDINALS + slot
    }
    return 0
  }

  retainedBytes(): number {
    const bytes = this.held.reduce((sum, page) => sum + page.retainedBytes(), 0)
    if (this.length > KEPT_TAGS) return bytes
    return 2 * bytes + (KEPT_TAG_BYTES + 2 * this.stem.length) * this.length
  }

  protected pages(indexes: readonly number[]): DictionaryPage[] {
    return indexes.map((index) => this.held[index] ?? DictionaryPage.EMPTY)
  }

  protected missing(ordinal: number): Error {
    return new IdSetError('INVALID_ARGUMENT', `The column has no ordinal ${ordinal}`)
  }
}
