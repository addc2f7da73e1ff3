// DuckDB in memory, on every core, with enum columns and one statement for each part of an answer.
// Each statement is prepared with its constants, outside the timing, so it pays for no planning.
import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { DuckDBInstance, type DuckDBPreparedStatement, type DuckDBValue } from '@duckdb/node-api'
import {
  type Answer,
  FACET_LIMIT,
  inTagOrder,
  PAGE,
  type Request,
  withSelected,
} from '../../data/requests.js'
import { itemsOf, type Table } from '../../data/tables.js'
import { scratchFolder } from '../../harness/probes.js'
import type { Contender } from '../../harness/rounds.js'
import type { Searcher } from './searcher.js'

export const DUCKDB = 'DuckDB'

/** No value holds this character, so it can stand between those of one cell. */
const SEPARATOR = '\x1f'
const LINES_PER_WRITE = 100_000

const literal = (text: string) => `'${text.replaceAll("'", "''")}'`
export const name = (field: string) => `"${field.replaceAll('"', '""')}"`
const enumOf = (field: string) => name(`${field} values`)

export type Rows = DuckDBValue[][]

/** A database whose table `items` has the rows, under `row_id`. */
export async function openDuckDb(table: Table) {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
  })
  const connection = await instance.connect()
  for (const statement of loading(table)) await connection.run(statement)

  /** The condition that a row has one of the values. */
  const hasAny = (field: string, values: string[]) =>
    table.tags[field].starts
      ? `list_has_any(${name(field)}, [${among(field, values)}])`
      : `${name(field)} IN (${among(field, values)})`

  /** The rows that pass the request, leaving out what it asks of the field `except`. */
  const matches = ({ filters, bounds }: Request, except?: string) => {
    const conditions = Object.entries(filters)
      .filter(([field]) => field !== except)
      .map(([field, values]) => hasAny(field, values))
    if (bounds && bounds.field !== except) {
      conditions.push(
        `${name(bounds.field)} BETWEEN '${bounds.low}'::DOUBLE AND '${bounds.high}'::DOUBLE`,
      )
    }
    return `items WHERE ${conditions.join(' AND ') || 'true'}`
  }

  /** A side that answers with the statements of `sqlFor`, and `read`s the rows of each. */
  const side = <Question, Result>(
    sqlFor: (question: Question) => string[],
    read: (results: Rows[], question: Question) => Result,
  ): Required<Pick<Contender<Question, Result>, 'side' | 'prepare' | 'answer'>> => {
    let statements: DuckDBPreparedStatement[] = []
    return {
      side: DUCKDB,
      async prepare(question) {
        for (const statement of statements) statement.destroySync()
        statements = []
        for (const sql of sqlFor(question)) statements.push(await connection.prepare(sql))
      },
      async answer(question) {
        const results: Rows[] = []
        for (const statement of statements)
          results.push((await statement.runAndReadAll()).getRows())
        return read(results, question)
      },
    }
  }

  /** An expression with a row for each of an item's values. */
  const eachValue = (field: string) =>
    table.tags[field].starts ? `unnest(${name(field)})` : name(field)

  return { hasAny, matches, eachValue, side }
}

export type DuckDb = Awaited<ReturnType<typeof openDuckDb>>

const among = (field: string, values: string[]) =>
  values.map((value) => `${literal(value)}::${enumOf(field)}`).join(', ')

/** The statements for the total and the first page of some rows. */
export function totalAndPage(
  rows: string,
  sorts: { by: string; descending: boolean }[],
  keyOf = (sort: (typeof sorts)[number]) => name(sort.by),
) {
  const order = sorts.map((sort) => `${keyOf(sort)} ${sort.descending ? 'DESC' : 'ASC'} NULLS LAST`)
  return [
    `SELECT count(*) FROM ${rows}`,
    `SELECT row_id FROM ${rows} ORDER BY ${[...order, 'row_id']} LIMIT ${PAGE}`,
  ]
}

export async function duckdb(table: Table): Promise<Searcher> {
  const { matches, eachValue, side } = await openDuckDb(table)
  const fields = Object.keys(table.tags)

  const facetsSql = (request: Request, field: string) => {
    const selected = request.filters[field] ?? []
    const counts = `SELECT v, count(*) AS n FROM (SELECT ${eachValue(field)} AS v FROM ${matches(request, field)}) GROUP BY v`
    return selected.length === 0
      ? `${counts} ORDER BY n DESC, v LIMIT ${FACET_LIMIT}`
      : `${counts} QUALIFY row_number() OVER (ORDER BY n DESC, v) <= ${FACET_LIMIT}
         OR v IN (${among(field, selected)}) ORDER BY n DESC, v`
  }

  return side<Request, Answer>(
    (request) => [
      ...totalAndPage(matches(request), request.sort ? [request.sort] : []),
      ...fields.map((field) => facetsSql(request, field)),
    ],
    ([[[total]], page, ...panels], { filters }) => {
      const facets = fields.map((field, i) => {
        const top = panels[i].map(([value, count]) => ({
          value: String(value),
          count: Number(count),
        }))
        return [field, withSelected(top, filters[field] ?? [], () => 0)]
      })
      const ids = page.map(([id]) => Number(id))
      return { total: Number(total), ids, facets: Object.fromEntries(facets) }
    },
  )
}

/** Writes the table to a file, and gives the statements that read it. */
function loading(table: Table): string[] {
  const tags = Object.entries(table.tags)
  const numbers = Object.keys(table.numbers)
  const fields = [...Object.keys(table.tags), ...numbers]
  const file = join(scratchFolder(), 'items.tsv')
  let lines: string[] = []
  for (const [id, item] of itemsOf(table)) {
    const cells = fields
      .map((field) => item[field])
      .map((cell) => (Array.isArray(cell) ? cell.join(SEPARATOR) : cell))
    if (lines.push(`${id}\t${cells.join('\t')}\n`) < LINES_PER_WRITE && id < table.size - 1)
      continue
    appendFileSync(file, lines.join(''))
    lines = []
  }
  const columns = [
    'row_id::UINTEGER AS row_id',
    ...tags.map(([field, { starts }]) =>
      starts
        ? `string_split(${name(field)}, ${literal(SEPARATOR)})::${enumOf(field)}[] AS ${name(field)}`
        : `${name(field)}::${enumOf(field)} AS ${name(field)}`,
    ),
    ...numbers.map((field) => `${name(field)}::DOUBLE AS ${name(field)}`),
  ]
  const types = ['row_id', ...fields].map((field) => `${literal(field)}: 'VARCHAR'`)
  return [
    ...tags.map(([field, { values }]) => {
      const members = values.toSorted(inTagOrder).map(literal)
      return `CREATE TYPE ${enumOf(field)} AS ENUM (${members.join(', ')})`
    }),
    `CREATE TABLE items AS SELECT ${columns.join(', ')} FROM read_csv(${literal(file)},
     auto_detect = false, header = false, delim = '\t', quote = '', columns = {${types.join(', ')}})`,
  ]
}
