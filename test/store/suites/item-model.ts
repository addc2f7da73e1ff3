// Items and search as plainly as they can be written: a map of IDs, and a loop over it.
import { byUtf8 } from './model.js'
import { fieldsOf, type Held, itemOf, searchModel } from './search-model.js'

export class ItemModel {
  /** An entry is replaced, never changed, so that copies can share it. */
  items = new Map<number | bigint, Held>()

  keys = new Map<string, number | bigint>()
  /** The items that a call left with only false or empty values. They exist without any. */
  private readonly blank = new Set<number | bigint>()
  private next = 0

  constructor(private readonly toId: (id: number) => number | bigint = Number) {}

  copy() {
    const { items, keys } = this
    return Object.assign(new ItemModel(), { items: new Map(items), keys: new Map(keys) })
  }

  /** The ID that a write goes to. */
  private use(subject) {
    if (typeof subject !== 'string') {
      if (subject < 2 ** 48) this.next = Math.max(this.next, Number(subject) + 1)
      return subject
    }
    if (!this.keys.has(subject)) this.keys.set(subject, this.toId(this.next++))
    return this.keys.get(subject)
  }

  private held(subject) {
    return this.items.get(this.keys.get(subject) ?? subject)
  }

  keysOf(ids) {
    const byId = new Map([...this.keys].map(([key, id]) => [id, key]))
    return ids.map((id) => byId.get(id))
  }

  private change(id, edit: (held: Held) => void) {
    const old = this.items.get(id)
    const held = { tags: new Set(old?.tags), numbers: new Map(old?.numbers) }
    edit(held)
    if (held.tags.size + held.numbers.size > 0 || this.blank.has(id)) this.items.set(id, held)
    else this.items.delete(id)
  }

  put(id, item) {
    this.forget(this.use(id))
    this.update(id, item)
  }

  private forget(id) {
    this.items.delete(id)
    this.blank.delete(id)
  }

  update(subject, item) {
    const id = this.use(subject)
    const values = Object.values(item).flat()
    if (values.some((value) => value !== false && value != null)) this.blank.delete(id)
    this.change(id, ({ tags, numbers }) => {
      for (const [field, value] of Object.entries(item)) {
        for (const tag of tags) if (tag.split(':')[0] === field) tags.delete(tag)
        numbers.delete(field)
        if (typeof value === 'number') numbers.set(field, value)
        else if (value === true) tags.add(field)
        else
          for (const text of [value].flat())
            if (typeof text === 'string') tags.add(`${field}:${text}`)
      }
      if (tags.size + numbers.size === 0 && Object.keys(item).length > 0) this.blank.add(id)
    })
  }

  drop(subject) {
    const id = this.keys.get(subject) ?? subject
    this.forget(id)
    for (const [key, own] of this.keys) if (own === id) this.keys.delete(key)
  }

  putAll(entries) {
    for (const [id] of entries) if (typeof id !== 'string') this.use(id)
    for (const [id, item] of entries) this.put(id, item)
  }

  updateAll(entries) {
    for (const [id] of entries) if (typeof id !== 'string') this.use(id)
    for (const [id, item] of entries) this.update(id, item)
  }

  dropAll(subjects) {
    for (const subject of subjects) this.drop(subject)
  }

  dropField(field) {
    for (const [id, held] of [...this.items]) {
      if (field in itemOf(held)) this.update(id, { [field]: null })
    }
  }

  /** The query is a tag, or `or` of some. */
  setFrom(tag, _query, _options, sources: string[]) {
    this.set(
      tag,
      sources.flatMap((source) => this.idsWith(source)),
    )
  }

  add(tag, ids) {
    for (const id of ids) this.change(this.use(id), ({ tags }) => tags.add(tag))
  }

  remove(tag, ids) {
    for (const id of ids) this.change(id, ({ tags }) => tags.delete(tag))
  }

  delete(tag) {
    this.remove(tag, this.idsWith(tag))
  }

  set(tag, ids) {
    this.delete(tag)
    this.add(tag, ids)
  }

  removeIds(ids, { prefix = undefined } = {}) {
    for (const id of ids) {
      if (prefix === undefined) this.forget(id)
      else for (const tag of this.tagsOf(id)) if (tag.startsWith(prefix)) this.remove(tag, [id])
    }
  }

  batch(operations) {
    for (const { type, id, item, tag, ids } of operations) this[type](tag ?? id, ids ?? item)
  }

  idsWith(tag) {
    return [...this.items].filter(([, { tags }]) => tags.has(tag)).map(([id]) => id)
  }

  tagsOf(id) {
    return [...(this.held(id)?.tags ?? [])].sort(byUtf8)
  }

  numbersOf(id) {
    return Object.fromEntries(this.held(id)?.numbers ?? [])
  }

  itemsOf(subjects, fields?: string[]) {
    return subjects.map((subject) => itemOf(this.held(subject), fields))
  }

  fields() {
    return fieldsOf(this.items.values())
  }

  /** See `searchModel`. */
  search(request, without?: string) {
    const among = request.among?.map((subject) => this.keys.get(subject) ?? subject)
    return searchModel(this.items, { ...request, among }, without)
  }
}
