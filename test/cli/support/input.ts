import { vi } from 'vitest'
import { readImport } from '../../../tools/cli/input/inputs.js'
import { workspace } from './command.js'

/**
 * Reads one file as `idset import` does, but in this process and with no store, which is quick
 * enough for hundreds of cases. The file's name stands for the tag "own".
 */
export async function readFile(content: string | Uint8Array, options = {}) {
  const path = workspace({ own: content }).path('own')
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  const tags = {}
  const items = []
  const add = (tag, subjects) => {
    tags[tag] = [...(tags[tag] ?? []), ...subjects]
  }
  try {
    for await (const batch of readImport([path], options)) {
      if (batch.kind === 'pairs') add(batch.tag, [...batch.ids].map(Number))
      if (batch.kind === 'keyed')
        for (const [at, tag] of batch.tags.entries()) add(tag, [batch.keys[at]])
      if (batch.kind === 'items') items.push(...batch.entries)
    }
    return { tags, items, notes: stderr.mock.calls.join('').replaceAll(path, 'own') }
  } finally {
    stderr.mockRestore()
  }
}
