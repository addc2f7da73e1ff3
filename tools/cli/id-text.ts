/** A number up to 2^53−1, a bigint above: most IDs then cost no allocation. */
export type Id = number | bigint

const MAX_ID = 2n ** 64n - 1n
const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER)
const ALWAYS_SAFE_DIGITS = 15

const WHOLE = /^0*(\d{1,20})([.,]0+)?$/
const THOUSANDS = /^[1-9]\d{0,2}([.,'\s]\d{3})+$/
const EXPONENT = /^[+-]?\d+([.,]\d+)?e[+-]?\d+$/i
const NEGATIVE = /^([-−]\s?\d[\d.,]*|\(\d[\d.,]*\)|\d[\d.,]*-)$/
const DECIMAL = /^\+?\d*[.,]?\d+$/

/** The ID that `text` spells exactly, such as 42 or 42.0, or else undefined. */
export function parseId(text: string): Id | undefined {
  if (text.length === 0 || text.length > ALWAYS_SAFE_DIGITS) return parseUnusual(text)
  let id = 0
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48
    if (digit < 0 || digit > 9) return parseUnusual(text)
    id = id * 10 + digit
  }
  return id
}

function parseUnusual(padded: string): Id | undefined {
  const text = padded.trim()
  const match = WHOLE.exec(text)
  if (!match || THOUSANDS.test(text)) return undefined
  const id = BigInt(match[1])
  if (id <= MAX_SAFE) return Number(id)
  return id <= MAX_ID && match[2] === undefined ? id : undefined
}

/** Why `parseId` refused `text`. */
export function whyNotId(padded: string): string {
  const text = padded.trim()
  if (text === '') return 'it is empty'
  if (EXPONENT.test(text)) {
    return 'scientific notation may have lost digits; save the IDs as text or as whole numbers'
  }
  if (NEGATIVE.test(text)) return 'it is negative'
  if (THOUSANDS.test(text)) {
    return 'it has a decimal mark or a thousands separator; save the IDs as plain digits'
  }
  if (/^\d+$/.test(text)) return `it is above ${MAX_ID}, the largest ID`
  if (WHOLE.test(text)) return 'a decimal above 2^53 may have been rounded'
  if (/^\d*[.,]\d+$/.test(text)) return 'it is not a whole number'
  return 'only the digits 0 to 9 are allowed'
}

/** Whether `text` was meant as a number, be it a valid ID or not. */
export function looksNumeric(text: string): boolean {
  return [DECIMAL, THOUSANDS, EXPONENT, NEGATIVE].some((form) => form.test(text))
}
