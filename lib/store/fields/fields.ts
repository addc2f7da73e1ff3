// Finds the fields that one call names, and decides which kind a name means where it has several.
import { IdSetError } from '../../errors.js'
import { type Bounds, checkBounds, type TextBounds } from '../../query/bounds.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { type Expression, or } from '../../query/expression.js'
import { parseLiteral } from '../../query/literal.js'
import { NUMBERS_PREFIX } from '../records/tag-bytes.js'
import type { Choice, Field } from './field.js'
import { FlagField } from './flag.js'
import type { Matcher } from './matcher.js'
import { NumberField } from './number.js'
import { TextField } from './text.js'

/** Only text that passes this can spell a number, a date or a flag. */
const MAY_SPELL = /^(?:[-+.\d]|Infinity$|true$|false$)/

/** The number or date that the text spells, if a field could hold it. */
function numberIn(text: string): number | undefined {
  try {
    const literal = parseLiteral(text)
    return literal === undefined ? undefined : Number(literal) + 0
  } catch (error) {
    if (error instanceof IdSetError) return undefined
    throw error
  }
}

/** The same bounds on numbers, if all of them spell one. */
function numbersIn(bounds: TextBounds): Bounds | undefined {
  const spelt = Object.entries(bounds).map(([name, text]) => [name, numberIn(text)] as const)
  return spelt.every(([, value]) => value !== undefined) ? Object.fromEntries(spelt) : undefined
}

/** The text, number and flag of one name. Any of them may have no values. */
export class Kinds {
  constructor(
    readonly text: TextField,
    readonly number: NumberField,
    readonly flag: FlagField,
  ) {}

  /** Whether some ID is known to have a value. If not, only `text.exists` can tell. */
  get isSeen(): boolean {
    return this.text.isSeen || this.number.isSeen || this.flag.isSeen
  }

  /** The IDs that have a value of any kind. */
  *holders(): Coroutine<Expression> {
    const { text, number, flag } = this
    return or(yield* text.holders(), yield* number.holders(), yield* flag.holders())
  }

  /**
   * The kind that a facet counts. Text goes first, because in a field that has text a line's value
   * goes back as text. In a field without values it is the kind that the filter selects, so that a
   * ticked box stays on the panel when its last item goes.
   */
  *counted(selected: Choice | undefined): Coroutine<Field> {
    const { text, number, flag } = this
    let other: Field | undefined = number.isSeen ? number : flag.isSeen ? flag : undefined
    if (!other && selected?.texts.length === 0) other = selected.flags.length > 0 ? flag : number
    return !other || (yield* text.exists()) ? text : other
  }

  /** The kind that a sort goes by: numbers if there are any, or else text, or else the flag. */
  *sorted(): Coroutine<Field> {
    if (this.number.isSeen) return this.number
    if (yield* this.text.exists()) return this.text
    return this.flag.isSeen ? this.flag : this.number
  }

  /** The same choice, but in a field without text its strings become the numbers and flags they spell. */
  *interpret(choice: Choice): Coroutine<Choice> {
    const { texts, textBounds } = choice
    if (textBounds.length === 0 && !texts.some((text) => MAY_SPELL.test(text))) return choice
    const isOnlyText = !this.number.isSeen && !texts.includes('true') && !texts.includes('false')
    if (isOnlyText || (yield* this.text.exists())) return choice
    const intervals = [...choice.intervals]
    const flags = [...choice.flags]
    const others = texts.filter((text) => {
      const value = numberIn(text)
      if (value !== undefined) intervals.push({ min: value, max: value })
      else if (text === 'true' || text === 'false') flags.push(text === 'true')
      else return true
      return false
    })
    const otherBounds = textBounds.filter((bounds) => {
      const spelt = numbersIn(bounds)
      if (spelt) intervals.push(checkBounds(spelt))
      return !spelt
    })
    return { texts: others, textBounds: otherBounds, intervals, flags }
  }

  /** The IDs that meet one of the alternatives, which have been through `interpret`. */
  *matching(choice: Choice): Coroutine<Expression> {
    const text = yield* this.text.matching(choice)
    const number = yield* this.number.matching(choice)
    const flag = yield* this.flag.matching(choice)
    const found = [text, number, flag].filter((one) => one !== undefined)
    return found.length === 1 ? found[0] : or(found)
  }
}

/** Each name's kinds. All the heads are asked for at once, which on a server is one round trip. */
export function* openFields(
  matcher: Matcher,
  names: readonly string[],
): Coroutine<Map<string, Kinds>> {
  const wanted: string[] = []
  for (const name of names) wanted.push(NUMBERS_PREFIX + name, name)
  const heads = yield* wait(matcher.view.heads(wanted))
  const fields = new Map<string, Kinds>()
  for (let i = 0; i < names.length; i++) {
    const number = new NumberField(matcher, heads[2 * i])
    const flag = new FlagField(matcher, heads[2 * i + 1])
    fields.set(names[i], new Kinds(new TextField(matcher, names[i]), number, flag))
  }
  return fields
}

/** A plain assignment would take a field called __proto__ for the prototype. */
export function setField<Value>(fields: Record<string, Value>, field: string, value: Value): void {
  if (field !== '__proto__') fields[field] = value
  else
    Object.defineProperty(fields, field, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    })
}
