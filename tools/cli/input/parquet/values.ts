// Turns Parquet's values into the nodes of a record, by their types and without losing a digit.
import { isUtf8 } from 'node:buffer'
import type { ParquetParsers, SchemaElement, SchemaTree } from 'hyparquet'
import type { JsonNode } from '../json/parser.js'

/** Undefined for a struct or a map that is null, whose members are simply absent. */
type Convert = (value: unknown, key: string, line: number) => JsonNode | undefined

export interface ParquetColumn {
  readonly name: string
  readonly convert: Convert
  /** The paths in it whose type is text, whatever that text looks like. */
  readonly texts: readonly string[]
  readonly isReadable: boolean
}

const DAY_MILLISECONDS = 86_400_000
const FLOAT_DIGITS = [6, 7, 8, 9]
const NO_CHILDREN: JsonNode[] = []

export const PARSERS: Partial<ParquetParsers> = {
  dateFromDays: (days) => new Date(days * DAY_MILLISECONDS).toJSON()?.split('T')[0],
  // JSON.parse would round large integers.
  jsonFromBytes: (bytes) => bytes,
}

export function nodeOf(
  kind: JsonNode['kind'],
  text: string,
  key: string,
  line: number,
  children = NO_CHILDREN,
): JsonNode {
  return { kind, key, text, line, children, isOpen: false }
}

/** How to read a column. It takes the decimals out of `tree`'s schema, to convert them itself. */
export function columnOf(tree: SchemaTree): ParquetColumn {
  const texts: string[] = []
  let isReadable = true

  function converter(node: SchemaTree, path: string): Convert {
    const { element, children } = node
    const type = element.converted_type ?? element.logical_type?.type
    if (type === 'INTERVAL' || type === 'BSON') isReadable = false
    if (type === 'VARIANT') return plain
    if (children.length === 0) {
      if (type === 'UTF8' || type === 'STRING' || type === 'ENUM') texts.push(path)
      return inLists(leafConverter(element), plain)
    }
    const [inner] = children
    const wraps = children.length === 1 && inner.element.repetition_type === 'REPEATED'
    if (wraps && type === 'LIST') {
      return converter(inner.children.length === 1 ? inner.children[0] : inner, path)
    }
    if (wraps && type === 'MAP' && inner.children.length === 2) {
      const convert = converter(inner.children[1], `${path}.*`)
      return inLists(objectConverter(() => convert))
    }
    const members = new Map(
      children.map((child) => {
        const { name } = child.element
        return [name, converter(child, `${path}.${name}`)]
      }),
    )
    return inLists(objectConverter((name) => members.get(name) ?? plain))
  }

  const { name } = tree.element
  const convert = converter(tree, name)
  return { name, convert, texts, isReadable }
}

/** Applies `convert` to a value, or to each one in lists of any depth. */
function inLists(convert: Convert, convertNull?: Convert): Convert {
  const any: Convert = (value, key, line) => {
    if (value === null || value === undefined) return convertNull?.(value, key, line)
    if (!Array.isArray(value)) return convert(value, key, line)
    const children = value.flatMap((element) => any(element, '', line) ?? [])
    return nodeOf('array', '[…]', key, line, children)
  }
  return any
}

function objectConverter(memberOf: (name: string) => Convert): Convert {
  return (value, key, line) => {
    const children = Object.entries(value as object).flatMap(
      ([name, member]) => memberOf(name)(member, name, line) ?? [],
    )
    return nodeOf('object', '{…}', key, line, children)
  }
}

/** For a value that says by itself what it is. */
function plain(value: unknown, key: string, line: number): JsonNode | undefined {
  if (typeof value === 'string') return nodeOf('string', value, key, line)
  if (typeof value === 'bigint') return nodeOf('number', String(value), key, line)
  if (typeof value === 'number' && Number.isFinite(value)) {
    // Past 2^53 the digits of a double are not all its own, and must not pass for an ID.
    const isExact = Math.abs(value) <= Number.MAX_SAFE_INTEGER
    return nodeOf('number', isExact ? String(value) : value.toExponential(), key, line)
  }
  if (typeof value !== 'object' || value === null) {
    return nodeOf('literal', String(value ?? null), key, line)
  }
  if (value instanceof Date) return plain(value.toJSON(), key, line)
  if (value instanceof Uint8Array) return nodeOf('string', bytesText(value), key, line)
  return plainNested(value, key, line)
}

const plainNested = inLists(
  (value, key, line) =>
    (Object.getPrototypeOf(value) === Object.prototype ? plainObject : plain)(value, key, line),
  plain,
)
const plainObject = objectConverter(() => plain)

/** Bytes that are not text are spelled in hex, as the readers of bitmaps take them. */
function bytesText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  return isUtf8(buffer) && !buffer.includes(0) ? buffer.toString() : `\\x${buffer.toString('hex')}`
}

function leafConverter(element: SchemaElement): Convert {
  const { converted_type: converted, logical_type: logical } = element
  if (converted === 'DECIMAL' || logical?.type === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0)
    // The library would make doubles of them, and warehouses keep their IDs as DECIMAL(38, 0).
    element.converted_type = undefined
    element.logical_type = undefined
    return (value, key, line) => nodeOf('number', decimalText(value, scale), key, line)
  }
  if (logical?.type === 'TIME' || converted?.startsWith('TIME_')) {
    const unit = logical?.type === 'TIME' ? logical.unit : converted?.slice('TIME_'.length)
    const perMillisecond = unit === 'NANOS' ? 1e6 : unit === 'MICROS' ? 1e3 : 1
    return (value, key, line) => {
      const time = new Date(Number(value) / perMillisecond).toJSON()
      return plain(time?.slice(11, -1).replace('.000', ''), key, line)
    }
  }
  if (element.type !== 'FLOAT') return plain
  return (value, key, line) => plain(shortestFloat(Number(value)), key, line)
}

/** The number that was meant by a 32-bit float: 0.1, and not 0.10000000149. */
function shortestFloat(value: number): number {
  if (Number.isInteger(value)) return value
  const rounded = (digits: number) => Number(value.toPrecision(digits))
  return rounded(FLOAT_DIGITS.find((digits) => Math.fround(rounded(digits)) === value) ?? 9)
}

/** `unscaled` is an integer, or its bytes in big-endian two's complement. */
function decimalText(unscaled: unknown, scale: number): string {
  const value =
    unscaled instanceof Uint8Array
      ? BigInt.asIntN(unscaled.length * 8, BigInt(`0x0${Buffer.from(unscaled).toString('hex')}`))
      : BigInt(unscaled as number | bigint)
  if (scale <= 0) return String(value)
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0')
  const decimals = digits.slice(-scale).replace(/0+$/, '')
  return `${value < 0n ? '-' : ''}${digits.slice(0, -scale)}${decimals && `.${decimals}`}`
}
