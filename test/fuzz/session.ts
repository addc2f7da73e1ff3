import assert from 'node:assert/strict'
import { getHeapStatistics } from 'node:v8'
import { seeded } from '../support/random.js'
import { watchBystanders } from './bystander.js'
import type { Target } from './target.js'

/** Far more than any case needs. An allocation that is never touched counts too. */
const MOST_BUFFER_BYTES = 64 * 2 ** 20

const bufferBytes = () => getHeapStatistics().external_memory

/** Runs a target's cases. Each depends only on the seed and its number, so it can be run alone. */
export class Session {
  cases = 0
  accepted = 0
  /** How often each error was given, without its numbers and quotations. */
  readonly refusals = new Map<string, number>()
  private readonly make: ReturnType<Target['prepare']>
  private readonly checkBystanders = watchBystanders()

  constructor(
    private readonly target: Target,
    private readonly seed: number,
  ) {
    this.make = target.prepare(seeded(seed))
  }

  /** `onInput` sees the input before the parser does. Throws on a finding. */
  async run(number: number, onInput?: (input: unknown) => void) {
    const random = seeded(seeded(seeded(this.seed).u32() + number).u32())
    const input = this.make(random)
    onInput?.(input)
    const before = bufferBytes()
    const refusal = await this.target.check(input, random)
    const grown = bufferBytes() - before
    assert(grown <= MOST_BUFFER_BYTES, `Buffers of ${grown} bytes were allocated`)
    this.checkBystanders()

    this.cases++
    if (!refusal) return void this.accepted++
    const kind = refusal.message.split('\n')[0].replace(/".*"|\(.*\)$|\b(0x\w+|\d+)/gs, '…')
    this.refusals.set(kind, (this.refusals.get(kind) ?? 0) + 1)
  }
}
