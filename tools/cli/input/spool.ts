import { randomUUID } from 'node:crypto'
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import { aboutFile } from '../failure.js'

const MEMORY_BYTES = 4 << 20

/** A temporary file that has no name, so that nothing is left however the process ends. */
export class TemporaryFile {
  /** Its owner closes it. */
  readonly descriptor = inTemporaryFolder(() => {
    const path = join(tmpdir(), `level-idset-${randomUUID()}`)
    const descriptor = openSync(path, 'wx+', 0o600)
    unlinkSync(path)
    return descriptor
  })

  append(bytes: Buffer): void {
    inTemporaryFolder(() => writeFileSync(this.descriptor, bytes))
  }
}

function inTemporaryFolder<Result>(work: () => Result): Result {
  try {
    return work()
  } catch (error) {
    throw aboutFile(`a temporary file in ${tmpdir()} (TMPDIR names another folder)`, error)
  }
}

/** Values that must wait until more input has been read. The first few stay in memory. */
export class Spool<Value> {
  readonly #inMemory: Buffer[] = []
  readonly #lengthsOnDisk: number[] = []
  #bytes = 0
  #file: TemporaryFile | undefined

  add(value: Value): void {
    const bytes = serialize(value)
    this.#bytes += bytes.length
    if (this.#bytes <= MEMORY_BYTES) return void this.#inMemory.push(bytes)
    this.#file ??= new TemporaryFile()
    this.#file.append(bytes)
    this.#lengthsOnDisk.push(bytes.length)
  }

  /** The values in the order of adding. They can be read once. */
  *drain(): Generator<Value> {
    const file = this.#file?.descriptor
    try {
      for (const bytes of this.#inMemory.splice(0)) yield deserialize(bytes)
      if (file === undefined) return
      let position = 0
      for (const length of this.#lengthsOnDisk) {
        const bytes = Buffer.allocUnsafeSlow(length)
        position += readSync(file, bytes, 0, length, position)
        yield deserialize(bytes)
      }
    } finally {
      if (file !== undefined) closeSync(file)
    }
  }
}
