export const INPUT_FORMATS = [
  'csv',
  'json',
  'jsonl',
  'parquet',
  'ids',
  'lists',
  'docs',
  'roaring',
  'blob',
] as const
export type InputFormat = (typeof INPUT_FORMATS)[number]

export const DECIMAL_MARKS = ['.', ','] as const
export const DATE_ORDERS = ['dmy', 'mdy'] as const
export const REPEAT_RULES = ['merge', 'last'] as const

/** A column, and what parts the values in its cells. An empty separator keeps them whole. */
export interface Split {
  readonly column: string
  readonly separator: string
}

/** What the user says about the input. Whatever is left out is detected, file by file. */
export interface InputOptions {
  readonly format?: InputFormat
  readonly tag?: string
  readonly tagColumn?: readonly string[]
  readonly idColumn?: string
  readonly tagSeparator?: string
  readonly delimiter?: string
  readonly null?: readonly string[]
  readonly encoding?: string
  readonly skipInvalid?: boolean
  readonly header?: boolean
  readonly split?: readonly Split[]
  readonly trim?: boolean
  readonly records?: string
  readonly repeats?: (typeof REPEAT_RULES)[number]
  readonly items?: boolean
  readonly update?: boolean
  /** With `update`, the fields that the store has only as text or only as numbers. */
  readonly storedKinds?: ReadonlyMap<string, 'text' | 'number'>
  readonly fields?: readonly string[]
  readonly numbers?: readonly string[]
  readonly keyColumn?: string
  readonly rowNumbers?: boolean
  readonly decimalMark?: (typeof DECIMAL_MARKS)[number]
  readonly dateOrder?: (typeof DATE_ORDERS)[number]
}

/** Whether the user chose the columns that make up an item. */
export const choosesFields = ({ fields, numbers }: InputOptions) =>
  fields !== undefined || numbers !== undefined

/** Whether the user said that the rows are items, whatever their columns are called. */
export const readsItems = (options: InputOptions) =>
  options.items === true ||
  options.update === true ||
  options.repeats !== undefined ||
  choosesFields(options)

/** Whether the user said where the tags are. */
export const choosesTags = ({ tag, tagColumn }: InputOptions) =>
  tag !== undefined || tagColumn !== undefined

/** Whether rows are known by a key or by their position, and have no ID of their own. */
export const lacksIds = ({ keyColumn, rowNumbers }: InputOptions) =>
  keyColumn !== undefined || rowNumbers === true

/** Every column that the user named, for whatever purpose. */
export function chosenColumns(options: InputOptions): string[] {
  const { idColumn, keyColumn, tagColumn, fields, numbers } = options
  return [idColumn, keyColumn, tagColumn, fields, numbers].flatMap((names) => names ?? [])
}
