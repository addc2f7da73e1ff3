import { IdSetError } from '../errors.js'

/** Damage to stored columns. They follow from the tags and numbers, so no data is lost with them. */
export class ColumnDamage extends IdSetError {
  constructor(
    readonly detail: string,
    cause?: unknown,
  ) {
    super('CORRUPT', `${detail}; compact({ columns: true }) makes the columns again`, { cause })
  }
}
