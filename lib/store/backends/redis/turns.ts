// Who a writer is to the server, and how it behaves among others that want the same tag.
//
// A writer whose heads have changed under it is given the turn by the commit script, and tries
// again at once. The others find the tag busy, and wait. So one writer is always at work, and the
// more often a writer finds a tag busy, the longer it stays away.
import { sleep } from '../../back-off.js'
import type { Group } from './keys.js'
import { randomName } from './script.js'

/** A turn doubles with each loss in a row, until it is long enough for the slowest commit. */
const FIRST_TURN_MS = 30
const LONGEST_TURN_MS = 2000

/** The sleep after finding a tag busy doubles up to this, and starts anew after a calm spell. */
const LONGEST_SLEEP_MS = 100
const CALM_MS = 500

/** A receipt outlasts the time in which its commit can be sent again, by this much. */
const RECEIPT_MARGIN_MS = 60_000

export class Turns {
  readonly writer = randomName()
  /** In milliseconds. */
  readonly receiptLife: number
  /** How many commits in a row have lost, in the groups where we may hold the turn. */
  readonly losses = new Map<Group, number>()
  /** The last commit found that it is another writer's turn, and we have not waited since. */
  isBusy = false
  private sequence = 0
  private sleepMs = 0
  private lastBusy = -Infinity

  constructor(timeout: number) {
    this.receiptLife = timeout + RECEIPT_MARGIN_MS
  }

  /** The number of the next commit. */
  nextSequence(): number {
    return ++this.sequence
  }

  /** For how many milliseconds we get the turn if the next commit to the group loses. */
  turnLife(group: Group, isSlow: boolean): number {
    if (isSlow) return LONGEST_TURN_MS
    return Math.min(FIRST_TURN_MS * 2 ** (this.losses.get(group) ?? 0), LONGEST_TURN_MS)
  }

  /** The wait between a commit that was not applied and the next attempt. */
  async pause(): Promise<void> {
    if (!this.isBusy) return
    const now = performance.now()
    const isCalm = now - this.lastBusy > CALM_MS
    this.sleepMs = isCalm ? 1 : Math.min(2 * this.sleepMs, LONGEST_SLEEP_MS)
    this.lastBusy = now
    this.isBusy = false
    await sleep((this.sleepMs * (1 + Math.random())) / 2)
  }
}
