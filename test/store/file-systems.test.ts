// What other systems' file calls refuse, put in by replacing those calls.
import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { join } from 'node:path'
import { expect, it, onTestFinished, vi } from 'vitest'
import { salvage } from '../../lib/index.js'
import { openScratchFile } from '../../lib/store/platform/scratch-file.js'
import { replaceFile } from '../../tools/cli/output/file.js'
import { copyOf, newPath } from './places.js'
import { expectSound, failureOf, opened } from './suites/venue.js'
import { newTemporaryFolder } from './temporary-folder.js'

/** Makes a function of Node's fail with `code` until the test ends. Gives a count of its refusals. */
function refuse(owner, name: string, code: string, when = (..._: never[]): unknown => true) {
  const real = owner[name]
  const refused = { times: 0 }
  const spy = vi.spyOn(owner, name).mockImplementation((...args) => {
    if (!when(...(args as never[]))) return real(...args)
    refused.times++
    const error = Object.assign(new Error(`${code}: refused`), { code, syscall: name })
    if (owner === fs.promises) return Promise.reject(error)
    throw error
  })
  syncBuiltinESMExports()
  onTestFinished(() => {
    spy.mockRestore()
    syncBuiltinESMExports()
  })
  return refused
}

it.each([
  ['has no hard links', fs.promises, 'link', 'EPERM'],
  ['renames over no open file', fs, 'renameSync', 'EPERM'],
  ['cannot resolve a path', fs.realpathSync, 'native', 'EISDIR'],
])('writes, follows, recovers and salvages on a drive that %s', async (_, owner, name, code) => {
  const refused = refuse(owner, name, code)
  const folder = newPath()
  const writer = await opened(folder)
  await writer.add('t', [1])
  await writer.compact()
  const reader = await opened(folder, { readOnly: true })
  await writer.add('t', [2])
  expect([await reader.refresh(), await reader.count('t')]).toEqual([true, 2])
  expect(await failureOf(opened(folder))).toBe('LOCKED')
  expect(await (await opened(copyOf(folder))).count('t')).toBe(2)
  await writer.close()
  expect(fs.readFileSync(join(folder, 'IDSET'), 'utf8')).toMatch(/closed/)
  expect(await salvage(folder, newPath())).toEqual({ tags: 1, ids: 2, lost: [] })
  expect(refused.times).toBeGreaterThan(0)
})

it.each(['ENOENT', 'ERR_ACCESS_DENIED'])('keeps to one writer if /dev/fd is %s', async (code) => {
  const refused = refuse(fs, 'readdirSync', code, (path) => path === '/dev/fd')
  const folder = newPath()
  await expectSound(await opened(folder))
  expect(await failureOf(opened(folder))).toBe('LOCKED')
  expect(refused.times).toBeGreaterThan(0)
})

it('opens a reader while a file is being deleted, which Windows reports as EPERM', async () => {
  const folder = newPath()
  await (await opened(folder)).add('t', [1])
  const refused = refuse(fs.promises, 'readFile', 'EPERM', () => refused.times < 3)
  expect(await (await opened(folder, { readOnly: true })).count('t')).toBe(1)
  expect(refused.times).toBe(3)
})

it('follows on after the descriptor of a deleted log has gone stale, as on NFS', async () => {
  const { fstatSync } = fs
  const refused = refuse(fs, 'fstatSync', 'ESTALE', (file) => fstatSync(file).nlink === 0)
  const folder = newPath()
  const writer = await opened(folder)
  const reader = await opened(folder, { readOnly: true })
  await writer.add('t', [1])
  await writer.compact()
  expect([await reader.refresh(), await reader.count('t')]).toEqual([true, 1])
  expect(refused.times).toBeGreaterThan(0)
})

it('deletes a temporary file on closing it, if not while it is open', async () => {
  const temporary = newTemporaryFolder()
  const refused = refuse(fs.promises, 'unlink', 'EBUSY', () => refused.times === 0)
  const file = await openScratchFile()
  expect(fs.readdirSync(temporary)).toHaveLength(1)
  await file.close()
  expect(fs.readdirSync(temporary)).toEqual([])
})

it('has the command wait for a file that is in use, and then say so', async () => {
  const path = join(newTemporaryFolder(), 'out.csv')
  let most = 2
  const refused = refuse(fs.promises, 'rename', 'EPERM', () => refused.times < most)
  await replaceFile(path, 'first')
  most = Infinity
  await expect(replaceFile(path, 'second')).rejects.toThrow(/open in another program/)
  expect(fs.readFileSync(path, 'utf8')).toBe('first')
})

it('makes a store beside the files that macOS adds on a foreign drive', async () => {
  const folder = newTemporaryFolder()
  fs.writeFileSync(join(folder, '._.DS_Store'), '')
  await expectSound(await opened(folder))
})
