// Checks that the state, the pages and the index of the keys agree. They are listed in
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

const SUSPECTS_AT_ONCE = 2048

export class KeyAudit {
  private state: KeyState | undefined = undefined
  private readonly inPages = new PairSum()
  private readonly inNodes = new PairSum()
  private end = 0
  /** The nodes that have children, on the path to the last one that was read. */
  private readonly parents: { name: string; node: KeyNode }[] = []
  /** IDs whose keys share a fingerprint, until they are compared. By chance, one in 400 of 10 million. */
  private readonly suspects = new Set<number>()
  /** What is wrong, once a key has been found under two IDs. */
  private repeated: string | undefined = undefined
  private isReachable = true
  private isDamaged = false

  private constructor(
    private readonly view: View,
    private readonly version: string | undefined,
    private readonly pace: Pace,
  ) {}

  static async begin(view: View, pace: Pace): Promise<KeyAudit> {
    const version = view.consistency.isContended ? await latestVersion(view) : undefined
    return new KeyAudit(view, version, pace)
  }

  /** What there is to copy of a record of keys. Throws CORRUPT if a key in it is not valid. */
  async read(head: Head): Promise<Content | undefined> {
    const { tag } = head
    if (tag === KEY_STATE) {
      this.state = stateOf(head) as KeyState
      return { type: 'nextId', tag, next: this.state.next }
    }
    const first = firstIdOf(tag)
    if (first === undefined) {
      this.readNode(head)
      if (this.suspects.size >= SUSPECTS_AT_ONCE) await this.compareSuspects()
      return undefined
    }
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
  async finish(): Promise<string | undefined> {
    const { view, state, inPages, inNodes } = this
    if (this.isDamaged) return undefined
    await this.compareSuspects()
    if (view.consistency.isContended && this.version !== (await latestVersion(view)))
      return undefined
    if (!state) return inPages.count + inNodes.count > 0 ? "The keys' state is missing" : undefined
    if (inPages.count !== state.count) {
      return `The last commit left ${state.count} keys, and ${inPages.count} are here`
    }
    if (this.end > state.next) return damagedTag(KEY_STATE, 'its next ID has a key already').message
    const agrees =
      this.isReachable && inNodes.count === inPages.count && inNodes.sum === inPages.sum
    return agrees
      ? this.repeated
      : "The keys' index does not match the keys, so look-ups may miss some"
  }

  private async compareSuspects(): Promise<void> {
    const ids = [...this.suspects].sort((a, b) => a - b)
    this.suspects.clear()
    if (this.repeated) return
    const keys = await findKeys(this.view, ids, this.pace).catch((error) => {
      // The pages come before the nodes, so a damaged one has been reported.
      if (isDamage(error)) return []
      throw error
    })
    const firstIds = new Map<string | undefined, number>()
    for (const [at, key] of keys.entries()) {
      if (key !== undefined && firstIds.has(key)) {
        this.repeated ??= `The key ${describe(key)} has two IDs, ${firstIds.get(key)} and ${ids[at]}`
      }
      firstIds.set(key, ids[at])
    }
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
    for (let at = 1; at < node.length; at++) {
      if (node.print(at) === node.print(at - 1)) this.suspects.add(node.id(at - 1)).add(node.id(at))
    }
    for (const { node: upper } of parents.slice(0, depth)) {
      for (let i = upper.seek(node.print(0)), at = 0; i < upper.length; i++) {
        at = node.seek(upper.print(i), at)
        if (at === node.length) break
        if (node.print(at) === upper.print(i)) this.suspects.add(upper.id(i)).add(node.id(at))
      }
    }
  }
}
