// Checks that the state, the pages and the index of the keys agree. A survey meets them in that order.
// Pages and index are compared by a sum over their pairs of a key's fingerprint and its ID, so that
// little is kept however many keys there are.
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
import { PairSum } from './pair-sum.js'

/** The version of the state, which every change of the keys rewrites. Undefined if it is damaged. */
async function latestVersion({ state }: View): Promise<string | undefined> {
  try {
    return String((await state.backend.readHeads([KEY_STATE]))[0])
  } catch (error) {
    if (isDamage(error)) return undefined
    throw error
  }
}

const upperHalf = (id: number) => Math.floor(id / 2 ** 32)

const SUSPECTS_AT_ONCE = 2048

export class KeyAudit {
  private state: KeyState | undefined = undefined
  private readonly inPages = new PairSum()
  private readonly inNodes = new PairSum()
  /** One more than the highest ID that a page has room for. */
  private end = 0
  /** The nodes that have children, on the path to the last one that was read. */
  private readonly parents: { name: string; node: KeyNode }[] = []
  /**
   * IDs whose keys share a fingerprint, and so may be one key that has two IDs. Most are chance: among
   * 10 million keys, one in 400 shares its fingerprint. They wait here to be compared in batches.
   */
  private readonly suspects = new Set<number>()
  /** What is wrong, once a key has been found under two IDs. */
  private repeated: string | undefined = undefined
  /** Whether every node so far has a parent that leads to it. */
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
      const id = first + place
      if (page.has(place)) this.inPages.add(page.fingerprint(place, seed), id, upperHalf(id))
    }
    this.end = first + page.length
    return { type: 'keys', tag, first, page }
  }

  /** What is wrong, once all records have been read. Nothing is said if the keys changed meanwhile. */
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
    return this.isReachable && inNodes.equals(inPages)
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
    for (let at = 0; at < node.length; at++) {
      this.inNodes.add(node.print(at), node.id(at), upperHalf(node.id(at)))
    }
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
