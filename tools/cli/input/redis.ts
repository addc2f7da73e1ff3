// Redis answers some commands with values that are not IDs among the IDs: scores, or a cursor.
import type { Reading } from './reading.js'
import { LINE_END } from './text.js'

const ONE_A_LINE = /^\s*(?:\d+\) )?"?(-?\d[\d.e+-]*)"?\s*$/
const QUOTED_IN_A_ROW = /^\[?"[\d.e+-]+"(,\s?"[\d.e+-]+")+\]?$/
/** A cursor and then a list, as redis-cli prints them. */
const SCAN_REPLY = /^ *1\) "\d+"\n *2\) +(1\) |\(empty )/m
/** A sample of so many values may have been cut off between a member and its score. */
const MAY_BE_CUT = 499

const isOrdered = (list: readonly number[]) =>
  [1, -1].some((way) => list.every((value, at) => at === 0 || (value - list[at - 1]) * way >= 0))

/** Tells of a reply to WITHSCORES or SSCAN in `sample`, the first lines of a file. */
export function checkRedisReply(sample: string, reading: Reading): void {
  const fix = 'ask Redis with SMEMBERS, which gives no cursor'
  if (SCAN_REPLY.test(sample)) reading.refuse(`this is one page of a reply to SSCAN; ${fix}`)
  const text = sample.trim()
  const words = QUOTED_IN_A_ROW.test(text)
    ? text.split(',', MAY_BE_CUT).map((word) => word.replace(/[^\d.e+-]/g, ''))
    : text.split(LINE_END, MAY_BE_CUT).map((line) => ONE_A_LINE.exec(line)?.[1])
  const values = words.map(Number)
  if (values.some(Number.isNaN)) return
  const isQuoted = text.includes('"')
  if (hasScores(values.length < MAY_BE_CUT ? values : values.slice(0, -1), isQuoted)) {
    const fix = 'if they are the scores of a sorted set, ask Redis again without WITHSCORES'
    reading.note('scores', `every second value is in order, and is read as an ID too; ${fix}`)
  } else if (reading.tally.files === 0 && hasCursor(values, isQuoted)) {
    const what = `the first value, ${words[0]}, is read as an ID too`
    reading.note('cursor', `${what}; if it is the cursor of SSCAN, ${fix}`, 1)
  }
}

/** Only their order gives scores away: every second value rises or falls, and the whole does not. */
function hasScores(values: readonly number[], isQuoted: boolean): boolean {
  const members = values.filter((_, at) => at % 2 === 0)
  const scores = values.filter((_, at) => at % 2 === 1)
  if (scores.length < 2 || members.length !== scores.length) return false
  // Any two scores are in order, so they need another sign: quotes, or a range of their own.
  const standApart =
    Math.min(...scores) > Math.max(...members) || Math.max(...scores) < Math.min(...members)
  return (scores.length > 2 || isQuoted || standApart) && isOrdered(scores) && !isOrdered(values)
}

/** A cursor is 0 on the last page. On others, it may stand out from members that are in order. */
function hasCursor(values: readonly number[], isQuoted: boolean): boolean {
  if (values.length < 2 || values.length >= MAY_BE_CUT) return false
  if (values[0] !== 0) return values.length > 3 && isOrdered(values.slice(1)) && !isOrdered(values)
  const countsUp = values.every((value, at) => value === at * values[1])
  return isQuoted || !countsUp
}
