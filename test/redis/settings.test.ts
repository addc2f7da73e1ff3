// What is refused before any connection is made, and so needs no server.
import { readdirSync } from 'node:fs'
import { inspect } from 'node:util'
import { MemoryLevel } from 'memory-level'
import { expect, it } from 'vitest'
import { openStore, salvage } from '../../lib/index.js'
import { redis } from '../../lib/redis.js'
import { checkSettings } from '../../lib/store/backends/redis/settings.js'

function refusalOf(...args: unknown[]) {
  try {
    return redis(...(args as [string]))
  } catch (error) {
    return error
  }
}

it('reads the address and the options from a URL, and lets given options win', () => {
  const url = new URL('rediss://me:p%40ss@[::1]:7000/4?name=tags&replicas=2&allowEviction=true')
  expect(checkSettings(url, { replicas: 1, timeout: undefined })).toEqual({
    server: {
      address: { host: '::1', port: 7000, db: 4, username: 'me', password: 'p@ss', isTls: true },
    },
    name: 'tags',
    atomicity: 'call',
    replicas: 1,
    timeout: 10_000,
    allowEviction: true,
    upgrade: false,
  })
  expect(checkSettings('redis://cache', undefined).server).toEqual({
    address: { host: 'cache', port: 6379, db: 0, isTls: false },
  })
})

it.each([
  'http://:hunter2@host',
  ':hunter2@host:6379',
  'redis:/:hunter2@host',
  'redis://:hunter2@',
  'redis://:hunter2@host:port',
  'redis://:hunter2@host/tags',
  'redis://:hunter2%@host',
  'redis://me:12/hunter2@host',
  'redis://me:12#hunter2@host',
  'redis://me:12?name=hunter2@host',
  'redis://host?password=hunter2',
  'redis://host?hunter2',
  'redis://host?timeout=hunter2',
  'redis://host?allowEviction=hunter2',
  'redis://host?replicas=',
])('refuses %s without quoting it', (url) => {
  expect(refusalOf(url)).toMatchObject({ code: 'INVALID_ARGUMENT' })
  expect(inspect(refusalOf(url))).not.toContain('hunter2')
})

it.each([
  { name: '' },
  { name: '{one slot}' },
  { name: 'a*' },
  { name: 5 },
  { atomicity: true },
  { replicas: -1 },
  { replicas: '1' },
  { timeout: 0 },
  { timeout: 2 ** 31 },
  { allowEviction: 'yes' },
  { replica: 1 },
])('refuses the options %o, and names the one at fault', (options) => {
  const message = expect.stringContaining(Object.keys(options)[0])
  expect(refusalOf('redis://host', options)).toMatchObject({ code: 'INVALID_ARGUMENT', message })
})

it.each([undefined, 6379, { host: 'host' }])('refuses %o as a server', (server) => {
  expect(refusalOf(server)).toMatchObject({ code: 'INVALID_ARGUMENT' })
})

it('makes no folder of a URL that was not passed to redis()', async () => {
  const url = 'redis://:hunter2@host'
  for (const call of [() => openStore(url), () => salvage(url, new MemoryLevel())]) {
    await expect(call()).rejects.toThrow(/^A Redis URL is not a folder; pass redis\(url\)[^@]*$/)
  }
  expect(readdirSync('.')).not.toContain('redis:')
})
