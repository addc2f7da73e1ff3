import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, describe, expect, test } from 'vitest'
import { supervise } from '../../tools/fuzz/supervise.js'
import { Session } from './session.js'
import { TARGETS } from './targets.js'

const SEED = 1
const CASES = {
  archive: 100,
  blob: 400,
  chunk: 40,
  dictionary: 30,
  docs: 400,
  head: 60,
  'item-archive': 60,
  keys: 50,
  ledger: 60,
  lists: 400,
  manifest: 100,
  numbers: 50,
  query: 400,
  roaring: 120,
  'row-group': 30,
  schema: 30,
}
/** These two records are small, and have few ways to be wrong. */
const FEW_REFUSALS = { ledger: 2, manifest: 2 }

test.each(Object.entries(CASES))('%s: %i cases find nothing, and get deep', async (name, cases) => {
  const session = new Session(TARGETS[name], SEED)
  for (let number = 0; number < cases; number++) {
    await session.run(number).catch((cause) => {
      throw new Error(`npm run fuzz -- ${name} --seed ${SEED} --case ${number}`, { cause })
    })
  }
  expect(session.accepted / cases).toBeGreaterThan(0.1)
  expect(session.refusals.size).toBeGreaterThanOrEqual(FEW_REFUSALS[name] ?? 6)
})

test('every target is run here', () => {
  const files = readdirSync(new URL('targets', import.meta.url))
  expect(Object.keys(CASES).map((name) => `${name}.ts`)).toEqual(files.sort())
})

test('a large buffer is a finding, even if it is never touched', async () => {
  const held = []
  const greedy = { prepare: () => () => 0, check: () => void held.push(new Uint8Array(2 ** 29)) }
  await expect(new Session(greedy, SEED).run(0)).rejects.toThrow(/Buffers of \d+ bytes/)
})

describe.runIf(process.platform === 'linux')('the supervisor', () => {
  const folder = mkdtempSync(join(tmpdir(), 'idset-fuzz-'))
  const progressFile = join(folder, 'progress')
  afterAll(() => rmSync(folder, { recursive: true }))
  const outcomeOf = (code: string, patienceMs = 30_000) =>
    supervise(['-e', `fs.writeFileSync(process.argv[1], '7'); ${code}`, progressFile], {
      progressFile,
      patienceMs,
      stdio: 'ignore',
    })

  test('lets a modest buffer be, and names the case that goes over the cap', async () => {
    expect(await outcomeOf('new Uint8Array(2 ** 27)')).toBeUndefined()
    expect(await outcomeOf('new Uint8Array(2 ** 30)')).toEqual({ fault: 'failed', case: '7' })
  })

  test('ends a process that makes no progress', async () => {
    expect(await outcomeOf('for (;;);', 150)).toMatchObject({ fault: 'hung' })
  })
})
