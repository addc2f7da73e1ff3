/** The rules of format-spec/blob.md, by the names that the malformed vectors give them. */
export const RULES = [
  'varint-too-large',
  'varint-padded',
  'field-filling',
  'blob-short',
  'blob-long',
  'magic',
  'version',
  'checksum',
  'blocks',
  'count',
  'count-wide',
  'last',
  'codec-unknown',
  'codec-implied',
  'codec-wide',
  'payload-length',
  'body-short',
  'body-long',
  'bitmap-length',
  'bitmap-count',
  'bitmap-ends',
  'list-length',
  'list-order',
  'list-bounds',
  'payload-short',
  'payload-long',
  'runs-count',
  'partition-size',
  'partition-room',
  'partition-offset',
  'partition-ones',
  'golomb-zeros',
  'strides-jumps',
  'strides-total',
] as const

export type Rule = (typeof RULES)[number]

const ERRORS: Partial<Record<Rule, string>> = {
  'blob-long': 'LIMIT_EXCEEDED',
  version: 'UNSUPPORTED_VERSION',
  'codec-unknown': 'UNSUPPORTED_VERSION',
}

export class Refusal extends Error {
  readonly code: string

  constructor(readonly rule: Rule) {
    super(`Broken rule: ${rule}`)
    this.code = ERRORS[rule] ?? 'CORRUPT'
  }
}

export function must(holds: boolean, rule: Rule) {
  if (!holds) throw new Refusal(rule)
}
