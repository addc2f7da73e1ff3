// Questions about parsed JSON values, and the one way to reach into a record: by a dotted path.
import { looksNumeric } from '../../id-text.js'
import type { JsonNode } from './parser.js'

export const isArray = (node: JsonNode) => node.kind === 'array'
export const isObject = (node: JsonNode) => node.kind === 'object'
export const isScalar = (node: JsonNode) => node.kind !== 'object' && node.kind !== 'array'
export const isWord = (node: JsonNode) => node.kind === 'string' && !looksNumeric(node.text.trim())
export const isNull = ({ kind, text }: JsonNode) =>
  kind === 'literal' && (text === 'null' || text === 'NaN')
export const holdsRecords = (node: JsonNode) => node.children.some((child) => !isScalar(child))
/** Whether `node` is a list of records, or leads to one through objects. */
export const leadsToRecords = (node: JsonNode): boolean =>
  node.kind === 'array' ? holdsRecords(node) : node.children.some(leadsToRecords)
export const keysOf = (nodes: readonly JsonNode[]) => nodes.map((node) => node.key)

/** Takes away the children of `node`; one that is still open also stays, to be seen again. */
export function drain(node: JsonNode): JsonNode[] {
  const { children } = node
  node.children = children.at(-1)?.isOpen ? children.slice(-1) : []
  return children
}

export const valuesOf = (node: JsonNode) => (node.kind === 'array' ? drain(node) : [node])

/** The values in a list and in the lists inside it, with true and false as words. */
export const leavesOf = (list: JsonNode): JsonNode[] =>
  list.children.flatMap((node) => {
    if (isArray(node)) return leavesOf(node)
    return node.kind === 'literal' && !isNull(node) ? { ...node, kind: 'string' } : node
  })

/** MongoDB's extended JSON, such as {"$numberLong": "17"}, as the plain value. */
function unwrap(node: JsonNode): JsonNode {
  const [only] = node.children
  const isWrapper = node.kind === 'object' && node.children.length === 1 && only.key[0] === '$'
  if (!isWrapper) return node
  const value = { ...unwrap(only), key: node.key }
  // In one export, dates before 1970 are milliseconds and the others are text.
  const date = only.key === '$date' && new Date(Number(value.text)).toJSON()
  return date && value.text !== '' ? { ...value, kind: 'string', text: date } : value
}

const nests = (node: JsonNode) =>
  node.kind === 'object' || node.children.some((child) => child.kind === 'object')

/**
 * The members of a record, with those of nested objects under their paths: {"a": {"b": 1}} has
 * the member "a.b". A path through an array of objects gives an array of all that it reaches.
 * Several members may have one path.
 */
export function membersOf(record: JsonNode): readonly JsonNode[] {
  if (record.isOpen || !record.children.some(nests)) return record.children
  const members: JsonNode[] = []
  const lists = new Map<string, JsonNode[]>()

  function collect(wrapped: JsonNode, path: string, isInArray: boolean): void {
    const node = unwrap(wrapped)
    if (node.kind === 'object') {
      for (const child of node.children) collect(child, `${path}.${child.key}`, isInArray)
    } else if (node.kind === 'array' && (isInArray || nests(node))) {
      for (const child of node.children) collect(child, path, true)
    } else if (!isInArray) {
      members.push({ ...node, key: path })
    } else if (lists.get(path)?.push(node) === undefined) {
      const children = [node]
      lists.set(path, children)
      members.push({ ...node, kind: 'array', text: '[…]', key: path, children })
    }
  }

  for (const child of record.children) collect(child, child.key, false)
  return members
}

/** A record made of values that stood elsewhere, each under the name at its position. */
export function recordOf(
  names: readonly string[],
  values: readonly (JsonNode | undefined)[],
): JsonNode {
  const children = names.flatMap((key, at) => {
    const value = values[at]
    return value ? { ...value, key } : []
  })
  return {
    kind: 'object',
    key: '',
    text: '{…}',
    line: children.at(-1)?.line ?? 1,
    children,
    isOpen: false,
  }
}

/** The key of a map's member, as a value. */
export const keyAsValue = ({ key, line }: JsonNode): JsonNode => ({
  kind: 'string',
  key: '',
  text: key,
  line,
  children: [],
  isOpen: false,
})
