import type { Eventually } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import type { BlockSet } from '../../set/block-set.js'
import { type Point, pointsOf } from '../records/point.js'
import { isRemoval } from './edit-list.js'
import { FEW_IDS } from './limits.js'
import { EDIT_LENGTH, type Edits, type HeadStep } from './steps.js'

/**
 * The tags that IDs may have gained within one transaction. Columns know only what is committed,
 * and an item that is replaced must lose these too.
 */
export class Gains {
  /** Steps that have not been sorted into the lists below. Most transactions never need that. */
  private unread: HeadStep[] = []
  private readonly byId = new Map<string, string[]>()
  /** Gains that are too large to be listed by ID. */
  private readonly sets: { tag: string; ids: BlockSet }[] = []
  /** Tags that may have gained any ID. */
  private readonly wholesale = new Set<string>()

  /** Notes whatever the step adds. */
  note(step: HeadStep): void {
    this.unread.push(step)
  }

  /** Notes one gain. */
  add([window, low]: Point, tag: string): void {
    const key = `${window},${low}`
    const tags = this.byId.get(key)
    if (!tags) this.byId.set(key, [tag])
    else if (tags.length > FEW_TAGS || !tags.includes(tag)) tags.push(tag)
  }

  /** Must be called before `tagsThatMayHold`. Returns a promise only if it has to wait. */
  catchUp(pace: Pace): Eventually<void> {
    if (this.unread.length > 0) return this.readAll(pace)
  }

  /** The tags that the ID has gained, and perhaps a few more. */
  tagsThatMayHold([window, low]: Point): string[] {
    const holding = this.sets.filter(({ ids }) => ids.has(window, low)).map(({ tag }) => tag)
    return [...(this.byId.get(`${window},${low}`) ?? []), ...holding, ...this.wholesale]
  }

  private async readAll(pace: Pace): Promise<void> {
    const steps = this.unread
    this.unread = []
    for (const step of steps) {
      this.read(step)
      if (pace.due()) await pace.pause()
    }
  }

  private read(step: HeadStep): void {
    if (step.type === 'edits') this.readEdits(step.tag, step.edits)
    else if (step.type === 'rename') this.wholesale.add(step.to)
    else if (step.type === 'numbers') this.wholesale.add(step.tag)
    else if (step.type === 'set' || (step.type === 'many' && step.adds)) {
      if (step.ids.size > FEW_IDS) this.sets.push(step)
      else for (const point of pointsOf(step.ids)) this.add(point, step.tag)
    }
  }

  private readEdits(tag: string, edits: Edits): void {
    for (let at = 0; at < edits.length; at += EDIT_LENGTH) {
      if (!isRemoval(edits, at)) this.add([edits[at], edits[at + 1]], tag)
    }
  }
}

/** A list up to this length is kept free of repeats. */
const FEW_TAGS = 64
