// What the shared suites need to know about a kind of storage.
import { expect, onTestFinished } from 'vitest'
import { openStore, type StoreLocation, type StoreOptions } from '../../../lib/index.js'

export interface Venue {
  /** Makes an empty place for one test. The function it gives is called for each opening. */
  create(): (() => StoreLocation) | Promise<() => StoreLocation>
  /** A call that writes several tags changes all or none. */
  atomic: boolean
  /** A snapshot or cursor goes on seeing its state, whatever is written. */
  isolated: boolean
  renames: boolean
  /** Item calls give the store its stored columns, and so make it version 3. */
  columns: boolean
  /** The version of a store that has only tags; 1 unless given. */
  firstVersion?: number
}

/** Opens a store that is closed when the test ends. */
export async function opened(where: StoreLocation, options?: StoreOptions) {
  const store = await openStore(where, { sync: false, ...options } as { ids?: 'number' })
  onTestFinished(() => store.close())
  return store
}

/** A function that opens one new place, as often as it is called. */
export async function openerOf(venue: Venue) {
  const locate = await venue.create()
  return (options?: StoreOptions) => opened(locate(), options)
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = []
  for await (const item of items) all.push(item)
  return all
}

/** The code of the error that a call rejects with. */
export function failureOf(call: Promise<unknown>) {
  return call.then(
    () => 'no error',
    (error) => (error.name === 'IdSetError' ? error.code : error.name),
  )
}

export async function expectSound(store) {
  expect(await store.check()).toMatchObject({ ok: true, problems: [] })
}
