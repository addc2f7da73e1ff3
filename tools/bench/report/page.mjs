import { readFileSync, writeFileSync } from 'node:fs'
import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { drawChart } from './chart.mjs'
import { figureTable, scaleNote, scoreTable, shortfalls } from './tables.mjs'

const byTitle = (row) => row.title

/** Rewrites one suite's section of performance.md in the folder `docs`, and its chart. */
export function writeSection(docs, results, args) {
  const { suite, suiteName } = results
  const chartFile = `performance-${suiteName}.svg`
  if (suite.chart) writeFileSync(join(docs, chartFile), drawChart(results))
  const losses = shortfalls(results).map((line) => `- ${line}`)
  const source = `Measured by \`${command(args)}\` on ${hardware()}.${scaleNote(results)}`
  const section = [
    suite.chart && `![${suite.title}: the speed ratios in the table below](${chartFile})`,
    markdown(scoreTable(results, byTitle)),
    losses.length > 0 && `Where we lose or miss a target:\n\n${losses.join('\n')}`,
    suite.layout === 'matrix' && folded(markdown(figureTable(results, byTitle))),
    source,
  ]
  rewrite(join(docs, 'performance.md'), results, section.filter(Boolean))
  if (suite.excerpt) {
    rewrite(join(docs, suite.excerpt.page), results, [...suite.excerpt.blocks(results), source])
  }
}

function rewrite(path, results, blocks) {
  const text = blocks.map((block) => (Array.isArray(block) ? markdown(block) : block)).join('\n\n')
  writeFileSync(path, withSection(readFileSync(path, 'utf8'), results, text))
}

function withSection(page, { suite, suiteName }, text) {
  const open = `<!-- bench:${suiteName} -->`
  const close = `<!-- /bench:${suiteName} -->`
  const marked = `${open}\n\n${text}\n\n${close}`
  const start = page.indexOf(open)
  const end = page.indexOf(close, start)
  if (start < 0 || end < 0) return `${page}\n## ${suite.title}\n\n${marked}\n`
  return page.slice(0, start) + marked + page.slice(end + close.length)
}

function markdown([heading, ...body]) {
  const line = (row) => `| ${row.join(' | ')} |`.replace('MISSED', '**missed**')
  return [line(heading), `|${'---|'.repeat(heading.length)}`, ...body.map(line)].join('\n')
}

function folded(table) {
  return `<details><summary>Each side's own figures</summary>\n\n${table}\n\n</details>`
}

const command = (args) => ['npm run bench --', ...args].join(' ')

export function hardware() {
  const cores = `${availableParallelism()} cores`
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  return `${cpus()[0].model.trim()} (${cores}, ${memory}), ${type()}, Node ${process.versions.node}`
}
