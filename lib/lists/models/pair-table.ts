import { NONE } from '../format.js'

/** Numbers the distinct pairs of 32-bit integers that it is given, from zero. */
export class PairTable {
  private readonly pairs: number[] = []
  /** Open addressing: a pair's number plus one, or zero where free. */
  private slots = new Int32Array(16)

  /** The pair's number, or `NONE`. */
  find(left: number, right: number): number {
    return this.slots[this.slotOf(left | 0, right | 0)] + NONE
  }

  /** The pair's number, which is the next unused one if the pair is new. */
  add(left: number, right: number): number {
    const { pairs } = this
    const slot = this.slotOf(left | 0, right | 0)
    if (this.slots[slot] > 0) return this.slots[slot] - 1
    this.slots[slot] = pairs.push(left | 0, right | 0) / 2
    if (pairs.length > this.slots.length) {
      this.slots = new Int32Array(this.slots.length * 4)
      for (let at = 0; at < pairs.length; at += 2) {
        this.slots[this.slotOf(pairs[at], pairs[at + 1])] = at / 2 + 1
      }
    }
    return pairs.length / 2 - 1
  }

  private slotOf(left: number, right: number): number {
    const { pairs, slots } = this
    const mask = slots.length - 1
    const hash = Math.imul(Math.imul(left, 0x85ebca6b) ^ right, 0x9e3779b1)
    for (let slot = hash >>> Math.clz32(mask); ; slot = (slot + 1) & mask) {
      const at = 2 * slots[slot] - 2
      if (at < 0 || (pairs[at] === left && pairs[at + 1] === right)) return slot
    }
  }
}
