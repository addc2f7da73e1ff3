import { fork } from 'node:child_process'
import { pbkdf2 } from 'node:crypto'
import { once } from 'node:events'
import { cpSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { describe, expect, it, onTestFinished } from 'vitest'
import { newClassicLevel, newPath } from './places.js'
import { expectSound, failureOf, opened } from './suites/venue.js'
import { startWriter } from './writer-process.js'

const OPENER = new URL('programs/open.mjs', import.meta.url)

/** A thread or a child process with its own copy of the library, which opens and closes on request. */
function newOpener(kind: 'thread' | 'child', ...words: string[]) {
  const other = kind === 'thread' ? new Worker(OPENER) : fork(OPENER, words)
  const end = async () => void (other instanceof Worker ? await other.terminate() : other.kill())
  onTestFinished(end)
  const ask = async (request: object) => {
    if (other instanceof Worker) other.postMessage(request)
    else other.send(request)
    return (await once(other, 'message'))[0]
  }
  return { open: (folder, add?) => ask({ folder, add }), close: () => ask({}), end }
}

/** Whether the kernel has a lock on LevelDB's file, which is what keeps any other LevelDB out. */
const isLocked = (folder: string) =>
  readFileSync('/proc/locks', 'utf8').includes(`:${statSync(join(folder, 'LOCK')).ino} `)

describe.runIf(process.platform === 'linux')('one writer', () => {
  it('wins when threads open a folder at once, and keeps its lock', async () => {
    const threads = [newOpener('thread'), newOpener('thread'), newOpener('thread')]
    for (let round = 0; round < 20; round++) {
      const folder = newPath()
      if (round % 2 === 1) await (await opened(folder)).close()
      // A busy thread pool leaves more time between a thread's check and LevelDB's opening.
      for (let i = 0; i < 4; i++) pbkdf2('a', 'b', 10_000, 32, 'sha256', () => {})
      const outcomes = await Promise.all(threads.map((thread) => thread.open(folder)))
      expect(outcomes.sort()).toEqual(['LOCKED', 'LOCKED', 'opened'])
      expect(isLocked(folder)).toBe(true)
      await Promise.all(threads.map((thread) => thread.close()))
    }
  })

  it('wins when processes open a folder at once', async () => {
    const children = [newOpener('child'), newOpener('child')]
    for (let round = 0; round < 20; round++) {
      const folder = newPath()
      if (round % 2 === 1) await (await opened(folder)).close()
      const outcomes = await Promise.all(children.map((child) => child.open(folder)))
      expect(outcomes.sort()).toEqual(['LOCKED', 'opened'])
      await Promise.all(children.map((child) => child.close()))
    }
  })

  it('wins between two copies of the library in one thread', async () => {
    const { openStore } = await import('../../dist/lib/index.js')
    const folder = newPath()
    const results = await Promise.allSettled([openStore(folder), opened(folder)])
    expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected'])
    expect(isLocked(folder)).toBe(true)
    for (const result of results) if (result.status === 'fulfilled') await result.value.close()
  })

  it('gives the folder up when its thread is ended', async () => {
    const folder = newPath()
    const thread = newOpener('thread')
    expect(await thread.open(folder)).toBe('opened')
    expect(await failureOf(opened(folder))).toBe('LOCKED')
    await thread.end()
    await opened(folder)
  })

  it('keeps a child that it forked out only until it closes', async () => {
    const folder = newPath()
    const store = await opened(folder)
    const child = newOpener('child')
    expect(await child.open(folder)).toBe('LOCKED')
    await store.close()
    expect(await child.open(folder)).toBe('opened')
    expect(await failureOf(opened(folder))).toBe('LOCKED')
  })

  it("keeps others out though it has copied its own folder, which costs it LevelDB's lock", async () => {
    const folder = newPath()
    await opened(folder)
    cpSync(folder, newPath(), { recursive: true })
    expect(isLocked(folder)).toBe(false)
    await startWriter(folder, []).until('failed LOCKED')
  })

  it('answers for itself to a newcomer that cannot see it', async () => {
    const folder = newPath()
    const store = await opened(folder)
    cpSync(folder, newPath(), { recursive: true })
    expect(await newOpener('child', 'blind').open(folder)).toBe('LOCKED')
    await store.add('t', [1])
  })

  it('writes no more if it was too busy to answer, and the folder stays sound', async () => {
    const folder = newPath()
    const newcomer = newOpener('child', 'blind')
    await newcomer.close()
    const store = await opened(folder, { cacheBytes: 0 })
    await store.add('t', [1])
    cpSync(folder, newPath(), { recursive: true })
    const lockFile = () => readFileSync(join(folder, 'IDSET.lock'), 'latin1')
    const outcome = newcomer.open(folder, [2])
    const deadline = Date.now() + 30_000
    while (lockFile().startsWith(`${process.pid} `) && Date.now() < deadline) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)
    }
    expect(await failureOf(store.add('t', [3]))).toBe('LOCKED')
    expect(await failureOf(store.count('t'))).toBe('LOCKED')
    await store.close()
    expect(await outcome).toBe('opened')
    await newcomer.close()
    const reopened = await opened(folder)
    expect([...(await reopened.get('t'))]).toEqual([1, 2])
    await expectSound(reopened)
  })

  it("may be the application's own LevelDB, whose lock a refused store leaves alone", async () => {
    const db = newClassicLevel()
    await (await opened(db)).close()
    expect(await failureOf(opened(db.location))).toBe('LOCKED')
    expect(isLocked(db.location)).toBe(true)
  })
})
