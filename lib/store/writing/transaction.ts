import type { Profile } from '../../codecs/profile.js'
import type { Eventually } from '../../eventually.js'
import { whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import type { BlockSet } from '../../set/block-set.js'
import type { Expectation, TagChange } from '../backends/backend.js'
import { isDamage } from '../failures.js'
import type { StoreState } from '../reading/state.js'
import { PointInTime } from '../reading/timeline.js'
import { View } from '../reading/view.js'
import { type Head, type HeadStamp, readable } from '../records/head.js'
import { encodeHead } from '../records/head-record.js'
import { encodePart, PartKind, type PartRef } from '../records/part.js'
import { sealOf } from '../records/seal.js'
import { standInFor } from './damaged-head.js'
import { Gains } from './gains.js'
import { Holders } from './holders.js'
import { CACHED_HEADS, INLINE_DIRECTORY_ENTRIES } from './limits.js'
import { type Edits, type HeadStep, isHeadStep, type Step } from './steps.js'

const NONE: readonly never[] = []
const PREFETCH_HEADS = 512

/**
 * The next commit, in the making. Until it is committed it changes nothing but itself, so one in
 * which a step has failed is simply thrown away.
 */
export class Transaction {
  /** Its changes to keys, made on first need by `keyWriterOf`. */
  keyWriter: { committed(): void } | undefined = undefined
  readonly profile: Profile
  /** Sees the parts added here as well as the stored ones. */
  readonly view: View
  /** For each head that was asked for, its stored state and its state here, which may be the same. */
  readonly before = new Map<string, Head>()
  readonly after = new Map<string, Head>()
  /** Changes of single IDs that are not in `after` yet. */
  readonly edits = new Map<string, Edits>()
  /** For a head that bulk steps only added new IDs to, those IDs. It spares comparing the two states. */
  readonly additions = new Map<Head, BlockSet>()
  /** The application's own operations. */
  readonly also: unknown[] = []
  /** What `finish` found to have changed. */
  readonly changes: TagChange[] = []
  /** Which tags its IDs have gained, since the columns show only what is committed. */
  readonly gains = new Gains()
  /** The store's format version when the transaction began. */
  readonly version: number
  /** Set if it is a step in making the stored columns. They are then not updated from its heads. */
  buildsColumns = false
  private foundHolders: Holders | undefined = undefined
  /** The steps that have been applied to heads, in order, if they may be needed as an intent. */
  log: HeadStep[] | undefined = undefined
  /** The size of the parts that it adds. */
  bytes = 0
  /** How many steps name each tag. */
  private readonly stepCounts = new Map<string, number>()
  /** Tags whose heads will be needed, and have not been read. */
  private wanted: string[] = []
  /** The numbers of each tag's stored parts, which a new part must not get. */
  private readonly taken = new Map<string, Set<number>>()

  constructor(
    private readonly state: StoreState,
    readonly pace: Pace,
    view = new View(state, new PointInTime()),
  ) {
    this.profile = state.profile
    this.version = state.manifest.version
    this.view = view
    view.pointInTime.version = state.timeline.version
  }

  /** Finds the committed tags of the IDs that its item steps replace. */
  get holders(): Holders {
    this.foundHolders ??= new Holders(this.view, this.pace)
    return this.foundHolders
  }

  /** Announces a step, so that its head can be read together with others. */
  expect(step: Step): void {
    if (step.type === 'item') this.holders.expect(step.point)
    if (!isHeadStep(step)) return
    const { tag } = step
    const count = this.stepCounts.get(tag) ?? 0
    this.stepCounts.set(tag, count + 1)
    if (count === 0) this.wanted.push(tag)
  }

  /** Whether more than one of the announced steps names the tag. */
  hasSeveralSteps(tag: string): boolean {
    return (this.stepCounts.get(tag) ?? 0) > 1
  }

  /** The list to which changes of the tag's single IDs are appended. */
  editsOf(tag: string): Edits {
    let edits = this.edits.get(tag)
    if (!edits) {
      edits = []
      this.edits.set(tag, edits)
      if (!this.stepCounts.has(tag)) this.wanted.push(tag)
    }
    return edits
  }

  /** The stored state and the new state of each head that has been changed. */
  changedHeads(): [before: Head, after: Head][] {
    const changed: [Head, Head][] = []
    for (const [tag, after] of this.after) {
      const before = this.before.get(tag) as Head
      if (after !== before) changed.push([before, after])
    }
    return changed
  }

  /** The tags whose state here may differ from the stored one. */
  changedTags(): string[] {
    return [...this.changedHeads().map(([{ tag }]) => tag), ...this.edits.keys()]
  }

  /** As `head`, in one request. */
  heads(tags: readonly string[]): Eventually<Head[]> {
    const unmet = tags.filter((tag) => !this.after.has(tag))
    return whenReady(this.view.heads(unmet, unmet.length <= CACHED_HEADS), (stored) => {
      for (const head of stored) if (!this.after.has(head.tag)) this.begin(head)
      return tags.map((tag) => readable(this.after.get(tag) as Head))
    })
  }

  /** The head with the changes staged so far, but not those that still wait in `edits`. */
  head(tag: string): Eventually<Head> {
    const met = readable(this.after.get(tag))
    return met ?? whenReady(this.view.head(tag), (head) => this.begin(head))
  }

  /** Deleting a tag is the way out if its head is damaged, so this gives a head even then. */
  async headToDelete(tag: string): Promise<Head> {
    try {
      return this.after.get(tag) ?? (await this.head(tag))
    } catch (error) {
      if (!isDamage(error)) throw error
      return this.begin(await standInFor(this.state.backend, tag, error, this.before))
    }
  }

  /** Makes `head` the tag's latest state. The one before it must have been asked for first. */
  stage(head: Head): void {
    const replaced = this.after.get(head.tag) as Head
    this.after.set(head.tag, head)
    if (replaced === this.before.get(head.tag) || hasSameParts(replaced, head)) return
    // Parts that only an earlier state within this transaction needed will never be written.
    const needed = new Set(head.partNumbers())
    for (const number of replaced.partNumbers()) {
      if (!needed.has(number)) this.bytes -= this.view.pointInTime.unpinPart(number)
    }
  }

  /** Makes a new part, which is written only if a staged head refers to it at the end. */
  addPart(tag: string, kind: PartKind, payload: Uint8Array): PartRef {
    const number = this.state.backend.newPartNumber((candidate) => this.isTaken(tag, candidate))
    const record = encodePart(tag, number, kind, payload)
    this.view.pointInTime.pinPart(number, record)
    this.bytes += record.length
    return { number, bytes: record.length, checksum: sealOf(record) }
  }

  /** Encodes each changed head with its next generation, and lists the `changes`. */
  async finish(): Promise<void> {
    for (const [tag, after] of this.after) {
      const before = this.before.get(tag) as Head
      if (isSame(before, after)) continue
      const { directory } = after
      if (directory && directory.length > INLINE_DIRECTORY_ENTRIES) {
        after.directoryPart ??= this.addPart(tag, PartKind.Directory, directory.bytes)
      }
      const { puts, drops } = this.changedParts(before, after)
      const previous = before.stamp?.generation || this.view.consistency.generationBeforeFirst()
      const generation = (previous % Number.MAX_SAFE_INTEGER) + 1
      this.changes.push({
        tag,
        before: before.stamp,
        after: stamped(after, generation),
        puts,
        drops,
      })
      if (this.changes.length % PREFETCH_HEADS === 0 && this.pace.due()) await this.pace.pause()
    }
  }

  /** The tags that were looked at, and needed no change. */
  unchanged(): Expectation[] {
    return [...this.before.values()]
      .filter((before) => isSame(before, this.after.get(before.tag) as Head))
      .map(({ tag, stamp }) => ({ tag, before: stamp }))
  }

  /** Reads the heads that will be needed in a few requests, rather than one for each. */
  prefetch(): Eventually<void> {
    if (this.wanted.length <= 1) return
    const wanted = this.wanted.filter((tag) => !this.after.has(tag))
    this.wanted = []
    return this.readAll(wanted)
  }

  private async readAll(tags: readonly string[]): Promise<void> {
    const keep = tags.length <= CACHED_HEADS
    for (let at = 0; at < tags.length; at += PREFETCH_HEADS) {
      try {
        const heads = await this.view.heads(tags.slice(at, at + PREFETCH_HEADS), keep)
        for (const head of heads) this.begin(head)
      } catch (error) {
        // The step that needs the damaged head will read it again, and only its call fails.
        if (!isDamage(error)) throw error
      }
      if (this.pace.due()) await this.pace.pause()
    }
  }

  private isTaken(tag: string, number: number): boolean {
    const taken = this.taken.get(tag) ?? new Set(this.before.get(tag)?.partNumbers())
    this.taken.set(tag, taken)
    return taken.has(number)
  }

  private begin(head: Head): Head {
    this.before.set(head.tag, head)
    this.after.set(head.tag, head)
    return head
  }

  private changedParts(before: Head, after: Head): Pick<TagChange, 'puts' | 'drops'> {
    if (hasSameParts(before, after)) return { puts: NONE, drops: NONE }
    const unused = new Set(before.partNumbers())
    const puts = after
      .partNumbers()
      .filter((number) => !unused.delete(number))
      .map((number) => ({ number, record: this.view.pointInTime.part(number) as Uint8Array }))
    return { puts, drops: [...unused] }
  }
}

const isSame = (before: Head, after: Head) => after === before || (after.vacant && !before.stamp)

const hasSameParts = (before: Head, after: Head) =>
  before.directory === after.directory &&
  before.directoryPart === after.directoryPart &&
  before.metadata === after.metadata &&
  !before.columnRecord?.parts &&
  !after.columnRecord?.parts &&
  !before.damage

function stamped(after: Head, generation: number): TagChange['after'] {
  if (after.vacant) return undefined
  const record = encodeHead(after, generation)
  const { checksum, size } = after.stamp as HeadStamp
  return { generation, checksum, size, record }
}
