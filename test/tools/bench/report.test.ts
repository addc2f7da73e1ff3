import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { OURS } from '../../../tools/bench/harness/suite.js'
import { image } from '../../../tools/bench/report/chart.js'
import { growthChart } from '../../../tools/bench/report/growth-chart.js'
import { judge } from '../../../tools/bench/report/judge.js'
import { writeSection } from '../../../tools/bench/report/page.js'
import { losses } from '../../../tools/bench/report/tables.js'

/** Judges one case on data sets d0, d1, … where our figure is 100 and the peer's is given. */
function judged(kind: string, target: object, peers: number[], others = {}) {
  const measurements = peers.map((peer, i) => ({
    name: 'case',
    data: `d${i}`,
    values: { [OURS]: 100, peer, ...others },
  }))
  return judge({ case: { title: 'A & B', kind, peer: 'peer', target } }, measurements)
}

describe('a verdict', () => {
  it('rests on the geometric mean', () => {
    const [row] = judged('speed', { mean: 2.1 }, [100, 400])
    expect(row.mean).toBeCloseTo(2)
    expect(row.missed).toBe(true)
    expect(judged('speed', { mean: 1.9 }, [100, 400])[0].missed).toBe(false)
  })

  it('is a miss when one data set is past its own bound', () => {
    expect(judged('speed', { mean: 1.5, each: 0.9 }, [80, 900])[0].missed).toBe(true)
  })

  it('wants less of a share and of an amount', () => {
    const missed = (kind: string, each: number) => judged(kind, { each }, [200])[0].missed
    expect([missed('share', 0.5), missed('share', 0.4)]).toEqual([false, true])
    expect([missed('amount', 100), missed('amount', 99)]).toEqual([false, true])
  })

  it('takes the target of a data set by its name, and wants more of a rate', () => {
    const { cells } = judged('speed', { each: 1, on: { d1: 4 } }, [300, 300])[0]
    expect(cells.map((cell) => cell.missed)).toEqual([false, true])
    const rate = { title: '', kind: 'amount', unit: 'rate', target: { each: 101 } }
    expect(judge({ rate }, [{ name: 'rate', values: { [OURS]: 100 } }])[0].missed).toBe(true)
  })

  it('is a miss when our figure grows too much, however it compares with the peer', () => {
    const spec = { title: '', kind: 'speed', peer: 'peer', target: { each: 1, growth: 3 } }
    const values = { [OURS]: 1, peer: 9 }
    const missed = (growth) => judge({ spec }, [{ name: 'spec', values, growth }])[0].missed
    expect([missed(3), missed(3.1)]).toEqual([false, true])
  })

  it('lists a loss to any side, even where the target is met', () => {
    expect(losses({ rows: judged('speed', { mean: 1 }, [50, 800], { third: 99 }) })).toEqual([
      'A & B: behind peer on d0 (0.50×); behind third on every data set.',
    ])
    expect(losses({ rows: judged('speed', { mean: 1 }, [101]) })).toEqual([])
  })
})

describe('the plot of growth', () => {
  it('has a line for each side, which rises by one step for each tenfold time', () => {
    const curve = [1, 10, 100].map((size) => ({ size, values: { [OURS]: 10, peer: 10 * size } }))
    const rows = [{ name: 'put', title: '`put`', cells: [{ data: 'items', curve }] }]
    const svg = growthChart('items', ['put']).draw({ rows })
    const [peer, ours] = [...svg.matchAll(/points="(.*?)"/g)].map(([, points]) =>
      points.split(' ').map((point) => Number(point.split(',')[1])),
    )
    expect(ours).toEqual([peer[0], peer[0], peer[0]])
    expect(peer[0] - peer[1]).toBeGreaterThan(50)
    expect(Math.abs(peer[0] - 2 * peer[1] + peer[2])).toBeLessThanOrEqual(1)
  })
})

describe('writing the page', () => {
  function write(page: string, args = ['--write']) {
    const docs = mkdtempSync(join(tmpdir(), 'idset-bench-page-'))
    onTestFinished(() => rmSync(docs, { recursive: true }))
    writeFileSync(join(docs, 'performance.md'), page)
    const suite = {
      title: 'Mine',
      layout: 'matrix',
      chart: { caption: 'A chart', draw: ({ rows }) => image(rows[0].title, 100, []) },
      cases: { case: {}, other: {} },
    }
    const [row] = judged('speed', { mean: 3 }, [200])
    const rows = [row, { ...judged('speed', {}, [50])[0], name: 'other', title: 'Other' }]
    writeSection(docs, { suiteName: 'mine', suite, rows, dataNames: ['d0'] }, args)
    return (file: string) => readFileSync(join(docs, file), 'utf8')
  }

  it('replaces only what is between the markers of the suite', () => {
    const before = 'intro\n<!-- bench:other -->kept<!-- /bench:other -->\n<!-- bench:mine -->'
    const after = '<!-- /bench:mine -->\nend\n'
    const page = write(`${before}stale${after}`)('performance.md')
    expect([page.startsWith(before), page.endsWith(after)]).toEqual([true, true])
    expect(page).not.toContain('stale')
    expect(page).toContain('| A & B | 2.00× | 2.00× |\n')
    expect(page).toContain('`npm run bench -- --write`')
  })

  it('shows only the cases that the marker lists, but every loss, and no path', () => {
    const marker = '<!-- bench:mine case -->'
    const args = ['--baseline', '/some/old one', '--write']
    const page = write(`${marker}<!-- /bench:mine -->`, args)('performance.md')
    expect(page.startsWith(marker)).toBe(true)
    expect([page.includes('| A & B |'), page.includes('| Other |')]).toEqual([true, false])
    expect(page).toContain('- Other: behind peer on d0')
    expect(page).toContain('`npm run bench -- --baseline PATH --write`')
  })

  it('appends a section for a new suite, and draws its chart', () => {
    const read = write('intro\n')
    expect(read('performance.md')).toMatch(/^intro\n\n## Mine\n\n<!-- bench:mine -->/)
    expect(read('performance-mine.svg')).toContain('>A &#38; B<')
  })
})
