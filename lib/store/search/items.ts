// Answers `items()`, which is the last step of a search by itself: reading the items of given IDs.
import { checkOptions } from '../../options.js'
import { Pace } from '../../pace.js'
import type { Coroutine } from '../../query/coroutine.js'
import { openFields } from '../fields/fields.js'
import { readItems } from '../fields/items.js'
import { Matcher } from '../fields/matcher.js'
import type { ItemsOptions, StoredItem } from '../fields/types.js'
import type { View } from '../reading/view.js'
import { checkFields } from './checks.js'
import { checkSubjects, findSubjects, type Naming, type Subjects } from './subjects.js'

export interface ItemsRequest {
  readonly subjects: Subjects
  readonly fields: readonly string[] | undefined
  readonly signal: AbortSignal | undefined
}

export function checkItemsRequest(
  ids: unknown,
  options: ItemsOptions | undefined,
  naming: Naming,
): ItemsRequest {
  const { fields, signal } = checkOptions(options, 'fields', 'signal')
  const names = fields === undefined ? undefined : checkFields('fields', fields)
  return { subjects: checkSubjects(ids, naming), fields: names, signal }
}

export function* findItems(
  view: View,
  { subjects, fields, signal }: ItemsRequest,
): Coroutine<(StoredItem | undefined)[]> {
  const matcher = new Matcher(view, new Pace(signal))
  const ids = yield* findSubjects(view, subjects, matcher.pace)
  return yield* readItems(matcher, ids, fields && (yield* openFields(matcher, fields)))
}
