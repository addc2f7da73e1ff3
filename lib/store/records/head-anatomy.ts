// Names the fields of a head record, for `idset dump --hex`. It checks nothing, and goes as far as
// it can in a damaged record. head-record.ts is what reads heads for use.
import type { Field } from '../../blob/anatomy.js'
import { labelColumnPayload } from './column-anatomy.js'
import { Labeller } from './labeller.js'
import { ALL_IDS, COLUMNS_PREFIX } from './tag-bytes.js'

const FLAGS = ['segmented', 'directory apart', 'pending', 'metadata', 'ordinal'] as const
const DIRECTORY_ENTRY = [
  ['first window', 6],
  ['last window', 6],
  ['part number', 6],
  ['count', 4],
  ['length', 4],
  ['checksum', 4],
] as const

/** Fields that cover every byte of the head of a tag, or of a record of the columns, in order. */
export function labelHead(name: string, record: Uint8Array): Field[] {
  return Labeller.run(record, (reader) => {
    const bits = reader.u8()
    const flags = FLAGS.filter((_, bit) => (bits >> bit) & 1)
    reader.label(`flags: ${flags.join(', ') || 'none'}`)
    reader.integer('generation')
    if (name[0] === COLUMNS_PREFIX) return labelColumnPayload(name, reader)
    if (flags.includes('ordinal')) reader.integer('ordinal')
    if (flags.includes('metadata')) reader.reference('metadata')
    const changes = flags.includes('pending') ? reader.integer('pending changes', 1) : 0
    for (let i = 0; i < changes; i++) {
      const id = reader.unsigned(8)
      reader.label(`${reader.u8() === 0 ? 'remove' : 'add'} ${id}`)
    }
    if (flags.includes('directory apart')) {
      reader.integer('size')
      reader.reference('directory')
      return 'unexpected bytes'
    }
    for (let i = 0; flags.includes('segmented') && reader.remaining > 0; i++) {
      for (const [field, bytes] of DIRECTORY_ENTRY) reader.integer(`segment ${i}: ${field}`, bytes)
    }
    return name === ALL_IDS ? 'body: the IDs' : 'body: the IDs, as in the blob below'
  })
}
