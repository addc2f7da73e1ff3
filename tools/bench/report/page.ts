import { readFileSync, writeFileSync } from 'node:fs'
import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { chooser } from '../harness/plan.js'
import type { Grid, Results } from '../harness/suite.js'
import { losses, type Style, scoreTable } from './tables.js'

const STYLE: Style = { label: (row) => row.title, targets: false }

/** The comment that opens a suite's section. After the suite's name it may list cases. */
const opening = (suiteName: string) => new RegExp(`<!-- bench:${suiteName}(?: ([^ >]+))? -->`)

/**
 * Rewrites one suite's section of performance.md in the folder `docs`, and its chart. A section that
 * opens as `<!-- bench:search request,lucene -->` shows only those cases, but every loss.
 */
export function writeSection(docs: string, results: Results, args: string[]) {
  const { suite, suiteName } = results
  const page = join(docs, 'performance.md')
  const chartFile = `performance-${suiteName}.svg`
  if (suite.chart) writeFileSync(join(docs, chartFile), suite.chart.draw(results))
  const listed = opening(suiteName).exec(readFileSync(page, 'utf8'))?.[1]
  const isShown = chooser(listed, Object.keys(suite.cases))
  const lost = losses(results).map((line) => `- ${line}`)
  const source = `Measured by \`${command(args)}\` on ${hardware()}.`
  const section = [
    suite.chart ? `![${suite.chart.caption}](${chartFile})` : '',
    scoreTable({ ...results, rows: results.rows.filter(({ name }) => isShown(name)) }, STYLE),
    lost.length > 0 ? `Where we lose:\n\n${lost.join('\n')}` : '',
    source,
  ]
  rewrite(page, results, section.filter(Boolean))
  if (suite.excerpt) {
    rewrite(join(docs, suite.excerpt.page), results, [...suite.excerpt.blocks(results), source])
  }
}

function rewrite(path: string, results: Results, blocks: (string | Grid)[]) {
  const text = blocks.map((block) => (Array.isArray(block) ? markdown(block) : block)).join('\n\n')
  writeFileSync(path, withSection(readFileSync(path, 'utf8'), results, text))
}

function withSection(page: string, { suite, suiteName }: Results, text: string) {
  const open = opening(suiteName).exec(page)?.[0] ?? `<!-- bench:${suiteName} -->`
  const close = `<!-- /bench:${suiteName} -->`
  const marked = `${open}\n\n${text}\n\n${close}`
  const start = page.indexOf(open)
  const end = page.indexOf(close, start)
  if (start < 0 || end < 0) return `${page}\n## ${suite.title}\n\n${marked}\n`
  return page.slice(0, start) + marked + page.slice(end + close.length)
}

function markdown([heading, ...body]: Grid) {
  const line = (row: string[]) => `| ${row.join(' | ')} |`
  return [line(heading), `|${'---|'.repeat(heading.length)}`, ...body.map(line)].join('\n')
}

/** Paths on the machine that measured mean nothing to a reader. */
const command = (args: string[]) =>
  ['npm run bench --', ...args]
    .join(' ')
    .replace(/(--baseline|--folder)[ =].+?(?= --|$)/g, '$1 PATH')

export function hardware() {
  const cores = `${availableParallelism()} cores`
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  return `${cpus()[0].model.trim()} (${cores}, ${memory}), ${type()}, Node ${process.versions.node}`
}
