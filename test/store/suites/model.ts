// A store as plainly as it can be written, and IDs to put in one.
import { expect } from 'vitest'
import { expectSameIds } from '../../support/model.js'
import type { Random } from '../../support/random.js'
import { collect } from './venue.js'

export const byUtf8 = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b))

export const ascending = (ids: Iterable<number>) => Float64Array.from(ids).sort()

/** IDs spread over the whole domain take five bytes each, so few of them fill many segments. */
export function scattered(random: Random, count: number, bound = 2 ** 53) {
  return Array.from({ length: count }, () => random.below(bound))
}

/** Enough scattered IDs for several segments, and for a directory that is a record of its own. */
export const SEGMENTED_IDS = 16_000
export const DIRECTORY_APART_IDS = 125_000

export class ModelStore {
  private ids = new Map<string, Set<number>>()
  private metadata = new Map<string, unknown>()

  copy() {
    const copy = new ModelStore()
    copy.ids = new Map([...this.ids].map(([tag, ids]) => [tag, new Set(ids)]))
    copy.metadata = new Map(this.metadata)
    return copy
  }

  get(tag: string) {
    if (!this.ids.has(tag)) this.ids.set(tag, new Set())
    return this.ids.get(tag)
  }

  getMeta(tag: string) {
    return this.metadata.get(tag)
  }

  exists(tag: string) {
    return this.get(tag).size > 0 || this.getMeta(tag) !== undefined
  }

  tags() {
    const sizes = [...this.ids].map(([tag, ids]) => ({ tag, size: ids.size }))
    return sizes.filter(({ size }) => size > 0).sort((a, b) => byUtf8(a.tag, b.tag))
  }

  set(tag: string, ids: Iterable<number>) {
    this.ids.set(tag, new Set(ids))
  }

  add(tag: string, ids: Iterable<number>) {
    const held = this.get(tag)
    for (const id of ids) held.add(id)
  }

  remove(tag: string, ids: Iterable<number>) {
    const held = this.get(tag)
    for (const id of ids) held.delete(id)
  }

  delete(tag: string) {
    this.set(tag, [])
    this.setMeta(tag, undefined)
  }

  rename(from: string, to: string) {
    const [ids, metadata] = [this.get(from), this.getMeta(from)]
    this.delete(from)
    this.set(to, ids)
    this.setMeta(to, metadata)
  }

  batch(operations) {
    for (const { type, tag, ids } of operations) this[type](tag, ids)
  }

  tag(id: number, tags: string[]) {
    for (const tag of tags) this.add(tag, [id])
  }

  untag(id: number, tags: string[]) {
    for (const tag of tags) this.remove(tag, [id])
  }

  removeIds(ids: number[]) {
    for (const tag of this.ids.keys()) this.remove(tag, ids)
  }

  load(pairs) {
    for (const [tag, ids] of pairs) this.add(tag, typeof ids === 'number' ? [ids] : ids)
  }

  setMeta(tag: string, value: unknown) {
    this.metadata.set(tag, value)
  }

  async isIn(reader) {
    try {
      await this.expectIn(reader)
      return true
    } catch (error) {
      if (error.name === 'AssertionError') return false
      throw error
    }
  }

  /** Compares all that a store or a snapshot holds. */
  async expectIn(reader, label = '') {
    expect(await collect(reader.tags()), label).toEqual(this.tags())
    for (const tag of new Set([...this.ids.keys(), ...this.metadata.keys()])) {
      const found = (await reader.get(tag)).toFloat64Array()
      expectSameIds(found, ascending(this.get(tag)), `${label} ${tag}`)
      expect(await reader.getMeta(tag), `${label} ${tag}`).toEqual(this.getMeta(tag))
    }
  }
}
