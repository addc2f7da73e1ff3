// Elasticsearch's bulk format, in which a line of action, with the ID, comes before each document.
import { describe } from '../../../../lib/internal.js'
import type { Reading } from '../reading.js'
import { isObject } from './nodes.js'
import type { JsonNode } from './parser.js'
import type { JsonRecords } from './records.js'

const ACTION = /^(index|create|update|delete)$/
const ADDRESS = /^_(id|index|type)$/

/** The one member of `root`, if that is an action such as {"index": {"_id": "7"}}. */
function actionOf({ children, isOpen }: JsonNode): JsonNode | undefined {
  const [only] = children
  if (isOpen || children.length !== 1 || !isObject(only) || !ACTION.test(only.key)) return undefined
  const isAction = only.children.length === 0 || only.children.some(({ key }) => ADDRESS.test(key))
  return isAction ? only : undefined
}

export class BulkActions {
  readonly #reading: Reading
  readonly #records: JsonRecords
  /** The action whose document comes next. */
  #action: JsonNode | undefined

  constructor(reading: Reading, records: JsonRecords) {
    this.#reading = reading
    this.#records = records
  }

  /** Takes a top-level value if it is an action or the document of one, and says whether it did. */
  take(root: JsonNode): boolean {
    const next = actionOf(root)
    if (next) {
      this.end()
      this.#action = next.key === 'delete' ? undefined : next
      if (next.key === 'update' || next.key === 'delete') {
        const what = `the bulk action ${describe(next.key)} cannot be imported`
        this.#reading.invalid(`${what}; --skip-invalid passes over such actions`, root.line)
      }
      return true
    }
    const action = this.#action
    if (!action || root.isOpen) return action !== undefined
    this.#action = undefined
    if (action.key === 'update') return true
    const id = action.children.filter(({ key }) => key === '_id')
    const members = root.children.filter(({ key }) => id.length === 0 || key !== '_id')
    if (isObject(root)) this.#records.readDocument({ ...root, children: [...id, ...members] })
    else this.#reading.invalid('a bulk action must be followed by a document', root.line)
    return true
  }

  end(): void {
    if (this.#action) this.#reading.invalid('this bulk action has no document', this.#action.line)
  }
}
