export const INPUT_FORMATS = [
  'csv',
  'json',
  'jsonl',
  'ids',
  'lists',
  'docs',
  'roaring',
  'blob',
] as const
export type InputFormat = (typeof INPUT_FORMATS)[number]

/** What the user says about the input. Whatever is left out is detected, file by file. */
export interface InputOptions {
  readonly format?: InputFormat
  readonly tag?: string
  readonly tagColumn?: string
  readonly idColumn?: string
  readonly tagSeparator?: string
  readonly encoding?: string
  readonly skipInvalid?: boolean
}
