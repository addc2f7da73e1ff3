// Whether the state, the pages and the index of the keys tell the same story. They are listed in
// that order, and each is only summed up, so that little is kept however many keys there are.
import { describe } from '../../errors.js'
import type { Pace } from '../../pace.js'
import { isDamage } from '../failures.js'
import { findKeys, nodeOf, pageOf, stateOf } from '../keys/look-up.js'
import type { View } from '../reading/view.js'
import { damagedTag } from '../records/damage.js'
import type { Head } from '../records/head.js'
import { blame } from '../records/head-record.js'
import { firstIdOf, type KeyNode, type KeyState } from '../records/key-records.js'
import { KEY_STATE } from '../records/tag-bytes.js'
import type { Content } from './content.js'

/** A sum over pairs of a fingerprint and an ID, which does not depend on their order. */
class PairSum {
  count = 0
  sum = 0

  add(print: number, id: number): void {
    const mixed = Math.imul(print ^ Math.imul(id, 0x9e3779b1) ^ (id / 2 ** 32), 0x85ebca6b)
    this.sum = (this.sum + Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35)) | 0
    this.count++
  }
}

/** The version of the state, which every change of the keys rewrites. Undefined if it is damaged. */
async function latestVersion({ state }: View): Promise<string | undefined> {
  try {
    return String((await state.backend.readHeads([KEY_STATE]))[0])
  } catch (error) {
    if (isDamage(error)) return undefined
    throw error
  }
}

const CLASHES_AT_ONCE = 1024

export class KeyAudit {
  private state: KeyState | undefined = undefined
  private readonly inPages = new PairSum()
  private readonly inNodes = new PairSum()
  private end = 0
  /** The nodes that have children, on the path to the last one that was read. */
  private readonly parents: { name: string; node: KeyNode }[] = []
  /** IDs, two by two, whose keys have one fingerprint. By chance, 10 million keys have 12,000 pairs. */
  private readonly clashes: number[] = []
  private isReachable = true
  private isDamaged = false

  private constructor(
    private readonly view: View,
    private readonly version: string | undefined,
  ) {}

  static async begin(view: View): Promise<KeyAudit> {
    return new KeyAudit(view, view.consistency.isContended ? await latestVersion(view) : undefined)
  }

  /** What there is to copy of a record of keys. Throws CORRUPT if a key in it is not valid. */
  read(head: Head): Content | undefined {
    const { tag } = head
    if (tag === KEY_STATE) {
      this.state = stateOf(head) as KeyState
      return { type: 'nextId', tag, next: this.state.next }
    }
    const first = firstIdOf(tag)
    if (first === undefined) return void this.readNode(head)
    const page = pageOf(head)
    try {
      page.verify()
    } catch (error) {
      this.isDamaged = true
      throw blame(tag, error)
    }
    const seed = this.state?.seed ?? 0
    for (let place = 0; place < page.length; place++) {
      if (page.has(place)) this.inPages.add(page.fingerprint(place, seed), first + place)
    }
    this.end = first + page.length
    return { type: 'keys', tag, first, page }
  }

  /** What is wrong, once all records have been read. Beside other writers, it may not be known. */
  async finish(pace: Pace): Promise<string | undefined> {
    const { view, state, inPages, inNodes } = this
    if (this.isDamaged) return undefined
    const repeated = await this.findRepeatedKey(pace)
    if (view.consistency.isContended && this.version !== (await latestVersion(view)))
      return undefined
    if (!state) return inPages.count + inNodes.count > 0 ? "The keys' state is missing" : undefined
    if (inPages.count !== state.count) {
      return `The last commit left ${state.count} keys, and ${inPages.count} are here`
    }
    if (this.end > state.next) return damagedTag(KEY_STATE, 'its next ID has a key already').message
    const agrees =
      this.isReachable && inNodes.count === inPages.count && inNodes.sum === inPages.sum
    return agrees ? repeated : "The keys' index does not match the keys, so look-ups may miss some"
  }

  private async findRepeatedKey(pace: Pace): Promise<string | undefined> {
    const { view, clashes } = this
    for (let from = 0; from < clashes.length; from += 2 * CLASHES_AT_ONCE) {
      const ids = clashes.slice(from, from + 2 * CLASHES_AT_ONCE)
      const keys = await findKeys(view, ids, pace)
      for (let at = 0; at < ids.length; at += 2) {
        if (keys[at] === undefined || keys[at] !== keys[at + 1]) continue
        const [low, high] = ids.slice(at, at + 2).sort((a, b) => a - b)
        return `The key ${describe(keys[at])} has two IDs, ${low} and ${high}`
      }
    }
    return undefined
  }

  private readNode(head: Head): void {
    const { parents } = this
    const node = nodeOf(head)
    const depth = head.tag.length - 1
    if (depth > 0 && parents[depth - 1]?.name !== head.tag.slice(0, -1)) this.isReachable = false
    if (node.hasChildren) parents[depth] = { name: head.tag, node }
    for (let at = 0; at < node.length; at++) this.inNodes.add(node.print(at), node.id(at))
    if (node.length === 0 || !this.isReachable) return
    // The pairs of one fingerprint all lie on one path from the root.
    this.noteClashes(node, node)
    for (const parent of parents.slice(0, depth)) this.noteClashes(parent.node, node)
  }

  private noteClashes(upper: KeyNode, node: KeyNode): void {
    for (let i = upper.seek(node.print(0)), first = 0; i < upper.length; i++) {
      const print = upper.print(i)
      first = upper === node ? i + 1 : node.seek(print, first)
      if (first === node.length) return
      for (let at = first; at < node.length && node.print(at) === print; at++) {
        this.clashes.push(upper.id(i), node.id(at))
      }
    }
  }
}
