import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { describe, expect, it } from 'vitest'
import { LARGEST_ID, sequence, workspace } from './support/command.js'

async function shop() {
  const space = workspace()
  await space.fill({
    red: [3, 17, 42, 50],
    small: [17, 42, 50, 99],
    sold: [50],
    wide: [2 ** 53 - 1, 2n ** 53n + 1n, LARGEST_ID],
  })
  return { ...space, query: (...words: string[]) => space.idset('query', 'db', ...words) }
}

describe('idset query', () => {
  it('prints one ID per line, or the bare count, and nothing else', async () => {
    const { query } = await shop()
    expect(query('red AND small AND NOT sold')).toEqual({
      status: 0,
      stdout: '17\n42\n',
      stderr: '',
    })
    expect(query('red OR s*', '--count').stdout).toBe('5\n')
    expect(query('red', '--count', '--json').stdout).toBe('{"count":4}\n')
  })

  it('pages through the whole 64-bit range exactly', async () => {
    const { query } = await shop()
    expect(query('wide', '--after', String(2n ** 53n), '--limit', '1').stdout).toBe(
      '9007199254740993\n',
    )
    expect(query('wide', '--after', String(LARGEST_ID), '--reverse').stdout).toBe(
      '9007199254740993\n9007199254740991\n',
    )
    expect(JSON.parse(query('wide', '--json').stdout)).toEqual({
      ids: [9007199254740991, '9007199254740993', '18446744073709551615'],
    })
  })

  it('explains the plan, rarest operand first, and what it read', async () => {
    const { query } = await shop()
    expect(query('red AND sold', '--explain').stdout).toMatch(
      /^AND .*\n {2}sold {2}1 ID.*\n {2}red {2}4 IDs.*\n1 ID; read 2 records/,
    )
  })

  it('answers, and hints on stderr, when a tag is unknown', async () => {
    const { query } = await shop()
    expect(query('sold OR Smal OR x*')).toEqual({
      status: 0,
      stdout: '50\n',
      stderr: 'note: there is no tag "Smal"; did you mean "small"?\nnote: no tag starts with "x"\n',
    })
  })

  it('points at a mistake in the query', async () => {
    const { status, stderr } = (await shop()).query('red AND AND small')
    expect(stderr).toContain('(column 9)\n  red AND AND small\n          ^\n')
    expect(status).toBe(2)
  })

  it('ends quietly when its reader has had enough', async () => {
    const space = workspace()
    await space.fill({ many: sequence(300_000) })
    const child = space.start('query', 'db', 'many')
    const stderr = text(child.stderr)
    await once(child.stdout, 'data')
    child.stdout.destroy()
    expect([(await once(child, 'exit'))[0], await stderr]).toEqual([0, ''])
  })
})
