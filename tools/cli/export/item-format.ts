// The form of `export --items`, for its writer and its reader. Nothing in it is left to a guess.
//
// No field has a colon, so the columns of the ID and the key cannot be taken for fields, and in CSV
// a column's name can end in its kind, as `price:number` does.
import { csvCell, escapeControls, unguardFormula } from '../output/escape.js'
import { toJson } from '../output/json.js'

export const ID_COLUMN = 'item:id'
export const KEY_COLUMN = 'item:key'

/** The most fields that a table has, in an import and so in an export too. */
export const MOST_COLUMNS = 2048

const LIST_START = /^\s*\[\s*["\]]/
/** Where cells are parted by semicolons, a spreadsheet ignores our quotes and starts a cell here. */
const BEFORE_FORMULA = /;(?=[\s"\\]*[=+\-@＝＋－＠])/g

/**
 * Some texts as a CSV cell. One stands as it is, where that is safe. Otherwise they are a JSON list,
 * which keeps an empty text apart from none, and escapes whatever an editor or a terminal might change.
 */
export function textCell(texts: readonly string[]): string {
  const [only] = texts
  const isPlain =
    texts.length === 1 &&
    only !== '' &&
    !LIST_START.test(only) &&
    only.search(BEFORE_FORMULA) < 0 &&
    escapeControls(only) === only
  return csvCell(isPlain ? only : toJson(texts).replace(BEFORE_FORMULA, '\\u003b'))
}

/** The inverse of `textCell`, for a cell without its quotes. Undefined for a list that is broken. */
export function textsIn(cell: string): string[] | undefined {
  if (!LIST_START.test(cell)) return cell === '' ? [] : [unguardFormula(cell)]
  try {
    const list: unknown[] = JSON.parse(cell)
    return list.every((text) => typeof text === 'string') ? list : undefined
  } catch {
    return undefined
  }
}
