import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { expect, it } from 'vitest'
import { MAIN, sequence, workspace } from '../cli/support/command.js'
import { HOST, ownServer } from './servers.js'

/** Longer than a message quotes. */
const PASSWORD = 'hunter2'.repeat(10)

async function setUp() {
  const { port } = await ownServer({ requirepass: PASSWORD })
  const space = workspace({ 'pairs.csv': 'red,1\nred,2\nred,3\nsold,2\n' })
  const idset = (...words: string[]) =>
    new Promise<{ status: number; stdout: string; stderr: string }>((resolve) => {
      execFile(process.execPath, [MAIN, ...words], { cwd: space.folder }, (error, stdout, stderr) =>
        resolve({ status: Number(error?.code ?? 0), stdout, stderr }),
      )
    })
  return { space, idset, address: `${HOST}:${port}`, url: `redis://:${PASSWORD}@${HOST}:${port}` }
}

it('takes a URL wherever it takes a store', async () => {
  const { space, idset, url } = await setUp()
  const succeed = async (...words: string[]) => {
    const { status, stdout, stderr } = await idset(...words)
    expect(status, stderr).toBe(0)
    expect(stdout + stderr).not.toContain('hunter2')
    return stdout
  }
  expect(await idset('stats', url)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no store named "idset"'),
  })
  await succeed('import', url, 'pairs.csv')
  await succeed('add', url, 'red', '4')
  await succeed('remove', url, 'red', '1')
  await succeed('compact', url)
  expect(await succeed('query', url, 'red AND NOT sold')).toBe('3\n4\n')
  expect(await succeed('export', url)).toContain('sold,2')
  for (const command of ['tags', 'dump']) expect(await succeed(command, url)).toContain('sold')
  await succeed('dump', url, '--html', 'page.html')
  expect(String(space.read('page.html'))).not.toContain('hunter2')
  await succeed('check', url)
  await succeed('compare', url, '--json')
  await succeed('backup', url, 'archive')
  await succeed('restore', `${url}?name=copy`, 'archive')
  await succeed('salvage', `${url}?name=copy`, `${url}/1`)
  await succeed('salvage', `${url}/1`, 'db')
  expect(await space.contents()).toEqual({ red: [2, 3, 4], sold: [2] })
})

it('works on items and fields, and tells of a write during an export', async () => {
  const { space, idset, url: plain } = await setUp()
  const url = `${plain}?upgrade=true`
  const succeed = async (...words: string[]) => {
    const { status, stdout, stderr } = await idset(...words)
    expect(status, stderr).toBe(0)
    return stdout + stderr
  }
  const rows = sequence(20_000).map((at) => `k${at},c${at % 3},${at}\n`)
  space.write('shop.csv', `sku,colour,price\n${rows.join('')}`)
  space.write('prices.csv', 'sku,price\nk1,0.5\n')
  await succeed('import', url, 'shop.csv', '--key-column', 'sku')
  await succeed('import', url, 'prices.csv', '--key-column', 'sku', '--update')
  await succeed('drop', url, 'k0')
  await succeed('rename', url, 'colour:c1', 'colour:red')
  await succeed('compact', url, '--columns')
  expect(await succeed('export', url, '--items', '--query', 'price < 2')).toBe(
    'item:id,item:key,colour:text,price:number\n1,k1,red,0.5\n',
  )

  // The export cannot end before its output is read.
  const exporting = space.start('export', url, '--items', '--json')
  await once(exporting.stdout, 'readable')
  await succeed('drop', url, '--field', 'colour')
  const [, notes] = await Promise.all([text(exporting.stdout), text(exporting.stderr)])
  expect(notes).toContain('others wrote during the export')
  expect(await succeed('fields', url)).toBe('price\tnumber\n')
})

it('never prints the password, wherever the URL is put and however it is mistyped', async () => {
  const { space, idset, url, address } = await setUp()
  await idset('add', url, 'red', '1')
  for (const words of [
    [url],
    ['stats', url, url],
    ['stats', `--store=${url}`],
    ['stats', `redis://:${PASSWORD}x@${address}`],
    ['stats', `redis://${address}?password=${PASSWORD}`],
    ['stats', `valkey://${address}?password=${PASSWORD}`],
    ['add', `redis:/:${PASSWORD}@${address}`, 'red', '1'],
    ['add', url, 'red', url],
    ['query', url, url],
    ['query', url, `(${url}`],
    ['query', url, 'red', '--limit', url],
    ['dump', url, url],
    ['import', url, url],
    ['backup', url, url],
    ['export', url, '--format', 'blob', '--output', url],
  ]) {
    const { stdout, stderr } = await idset(...words)
    expect(stderr, String(words)).not.toBe('')
    expect(stdout + stderr).not.toContain('hunter2')
  }
  expect(space.list()).toEqual(['pairs.csv'])
})
