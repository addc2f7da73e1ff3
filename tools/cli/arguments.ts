import { InvalidArgumentError } from 'commander'
import type { Split } from './input/options.js'

export function countArgument(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.')
  return Number(text)
}

/** No list compressor holds many more. */
const LARGEST_SAMPLE = 50_000_000

export function sampleArgument(text: string): number {
  const count = countArgument(text)
  if (count >= 1 && count <= LARGEST_SAMPLE) return count
  throw new InvalidArgumentError(`It must be from 1 to ${LARGEST_SAMPLE}.`)
}

export function encodingArgument(label: string): string {
  try {
    return new TextDecoder(label).encoding
  } catch {
    throw new InvalidArgumentError('Try a name such as windows-1251, shift_jis or utf-16le.')
  }
}

/** A shell passes \t on as two characters. */
export function delimiterArgument(text: string): string {
  if (/["\r\n]/.test(text)) throw new InvalidArgumentError('It cannot hold a quote or a line end.')
  return /^(\\t|tab)$/i.test(text) ? '\t' : textArgument(text)
}

/** For a flag that may be given several times. */
export const repeated = (text: string, earlier: readonly string[] = []) => [...earlier, text]

/** For a flag that may be given several times, each time with names between commas. */
export function namesArgument(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(',').map((name) => textArgument(name.trim()))]
}

/** For a flag that may be given several times, each time with COLUMN=SEPARATOR. */
export function splitArgument(text: string, earlier: readonly Split[] = []): Split[] {
  const [, column, separator] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (column) return [...earlier, { column, separator: separator === '\\t' ? '\t' : separator }]
  throw new InvalidArgumentError("Give a column and its separator, such as 'authors=,'.")
}

export function textArgument(text: string): string {
  if (text === '') throw new InvalidArgumentError('It cannot be empty.')
  return text
}
