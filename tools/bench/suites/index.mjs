/**
 * The suites, in the order they run. To add one, write its file and add its row; `--write` appends
 * its section to docs/performance.md if the page has no markers for it yet. A suite exports:
 *
 * - `title`
 * - `layout`: 'matrix' (a column for each data set, and their mean) or 'list' (a row for each)
 * - `chart`: true to draw the cases that compare speed (optional)
 * - `scaled`: true if `settings.scale` shrinks its inputs (optional)
 * - `missing()`: why it must be skipped on this machine, if it must (optional)
 * - `excerpt`: `{ page, blocks(results) }`, a section that `--write` puts in another page (optional)
 * - `cases`: by a name that no other suite uses; see report/judge.mjs
 * - `dataNames(settings)`: each gets a process of its own
 * - `run({ data, settings, wants, report })`: for each case that `wants(name)`, calls
 *   `report(name, { [side]: figure }, growth?)`. Our side is `OURS`; times are in nanoseconds.
 */
export const SUITES = {
  size: () => import('./size.mjs'),
  memory: () => import('./memory.mjs'),
  decoded: () => import('./decoded.mjs'),
  stored: () => import('./stored.mjs'),
  large: () => import('./large.mjs'),
  updates: () => import('./updates.mjs'),
  load: () => import('./load.mjs'),
  command: () => import('./command.mjs'),
  redis: () => import('./redis.mjs'),
}
