import { openScratchFile, type ScratchFile } from '../../../lib/internal.js'

/** More text than this goes to a temporary file. */
const HELD_CHARACTERS = 2 ** 21

/**
 * The members of a JSON list, kept until the totals that come before them are known. However many
 * they are, it holds only a few megabytes.
 */
export class Spool {
  length = 0
  #held = ''
  #file: ScratchFile | undefined
  /** Where each piece in the file ends. */
  readonly #ends: number[] = []

  async add(json: string): Promise<void> {
    this.#held += this.length++ > 0 ? `,${json}` : json
    if (this.#held.length < HELD_CHARACTERS) return
    const [bytes, start] = [Buffer.from(this.#held), this.#ends.at(-1) ?? 0]
    this.#held = ''
    this.#file ??= await openScratchFile()
    await this.#file.write(bytes, start)
    this.#ends.push(start + bytes.length)
  }

  /** The whole list, with its brackets. */
  async *pieces(): AsyncIterable<string> {
    yield '['
    for (const [index, end] of this.#ends.entries()) {
      const start = this.#ends[index - 1] ?? 0
      yield new TextDecoder().decode(await this.#file?.read(start, end - start))
    }
    yield `${this.#held}]`
  }

  async close(): Promise<void> {
    await this.#file?.close()
  }
}
