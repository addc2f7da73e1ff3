export type Row = readonly string[]

/** A longer cell pushes its own row out of line, rather than widening all the others. */
const WIDEST_COLUMN = 48

/** Lines of aligned columns. `align` has an `l` or an `r` for each column. */
export function table(align: string, rows: readonly Row[]): string[] {
  const widths = [...align].map((_, column) =>
    rows.reduce((widest, row) => {
      const width = row[column]?.length ?? 0
      return width > widest && width <= WIDEST_COLUMN ? width : widest
    }, 0),
  )
  const pad = (cell: string, column: number) =>
    align[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column])
  return rows.map((row) => row.map(pad).join('  ').trimEnd())
}

export const indent = (lines: readonly string[]) => lines.map((line) => line && `  ${line}`)
