import type { Writable } from 'node:stream'
import { signal } from '../interrupt.js'
import { escapeControls, hidePasswords } from './escape.js'

const CHUNK_CHARACTERS = 1 << 16

/** Text on its way to a stream, in large writes that wait for a slow reader. */
class Output {
  readonly #stream: Writable
  #pending = ''

  constructor(stream: Writable) {
    this.#stream = stream
    // Each write reports its own error; without a listener the stream would also throw it.
    stream.on('error', () => {})
  }

  async write(text: string): Promise<void> {
    this.#pending += text
    if (this.#pending.length >= CHUNK_CHARACTERS) await this.flush()
  }

  async pieces(pieces: Iterable<string> | AsyncIterable<string>): Promise<void> {
    for await (const piece of pieces) await this.write(piece)
  }

  async lines(lines: Iterable<string>): Promise<void> {
    for (const line of lines) await this.write(`${line}\n`)
  }

  async flush(): Promise<void> {
    const text = this.#pending
    this.#pending = ''
    if (text === '') return
    // Writes to a pipe or terminal can be synchronous; only a turn of the loop lets Ctrl-C in.
    await new Promise<void>((resolve, reject) => {
      this.#stream.write(text, (error) => (error ? reject(error) : setImmediate(resolve)))
    })
    signal.throwIfAborted()
  }
}

/** Where data goes. The entry point flushes it when a command ends. */
export const stdout = new Output(process.stdout)

/** Says something to the person at the terminal, on stderr, away from the data. */
export function tell(message: string): void {
  if (process.stderr.listenerCount('error') === 0) process.stderr.on('error', () => {})
  const overProgressBar = process.stderr.isTTY ? '\r\x1b[K' : ''
  const lines = hidePasswords(message).split('\n').map(escapeControls)
  process.stderr.write(`${overProgressBar}${lines.join('\n')}\n`)
}
