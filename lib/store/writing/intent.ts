// An intent is what a commit of items does to each head, stored before any head changes. Where the
// heads cannot change together, it lets another process finish the commit if this one dies.
// format-spec/redis.md gives the bytes.
import { readBlob } from '../../blob/blob.js'
import { IdSetError } from '../../errors.js'
import { NumberRows } from '../../numbers/rows.js'
import { BlockSet } from '../../set/block-set.js'
import { BIGINTS } from '../../set/id-set.js'
import { PackReader, pack } from '../records/message-pack.js'
import { isIntact, payloadOf, sealed } from '../records/seal.js'
import { decodeTag, encodeTag, hashTag, isNumberField, isReserved } from '../records/tag-bytes.js'
import type { HeadStep } from './steps.js'

const SEED = hashTag('intent')

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
  new Uint8Array(buffer, byteOffset, byteLength)

const blobOf = (ids: BlockSet) => BIGINTS.wrap(ids).toBytes()

/** The records of keys change together with the intent, and so need no place in it. */
export function encodeIntent(steps: readonly HeadStep[]): Uint8Array {
  const kept = steps.filter(({ tag }) => !isReserved(tag) || isNumberField(tag))
  const entries = kept.map((step, i) => {
    const operation = repeats(step, kept[i - 1]) ? ['same'] : operationOf(step)
    return pack([encodeTag(step.tag), ...operation])
  })
  const parts = [pack(entries.length), ...entries]
  const payload = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0))
  let at = 0
  for (const part of parts) {
    payload.set(part, at)
    at += part.length
  }
  return sealed(payload, SEED)
}

/** One set of IDs may be taken out of thousands of tags, and is written only once. */
function repeats(step: HeadStep, previous: HeadStep | undefined): boolean {
  if (step.type !== 'many' || previous?.type !== 'many') return false
  return step.ids === previous.ids && step.adds === previous.adds
}

function operationOf(step: HeadStep): [kind: string, ...data: Uint8Array[]] {
  switch (step.type) {
    case 'edits':
      return ['edits', bytesOf(Float64Array.from(step.edits))]
    case 'many':
      return [step.adds ? 'add' : 'remove', blobOf(step.ids)]
    case 'set':
      return ['set', blobOf(step.ids)]
    case 'numbers':
      return ['numbers', bytesOf(step.rows.words), bytesOf(step.rows.values)]
    case 'delete':
      return ['delete']
    default:
      throw new Error(`A step of type ${step.type} cannot share a commit with items`)
  }
}

export function decodeIntent(record: Uint8Array): HeadStep[] {
  try {
    if (!isIntact(record, SEED)) throw new Error('Its checksum is wrong')
    const reader = new PackReader(payloadOf(record))
    const steps: HeadStep[] = []
    for (let left = reader.value() as number; left > 0; left--) {
      const [name, kind, ...data] = reader.value() as [Uint8Array, string, ...Uint8Array[]]
      const tag = decodeTag(name)
      const previous = steps.at(-1)
      steps.push(kind === 'same' && previous ? { ...previous, tag } : stepOf(tag, kind, data))
    }
    reader.end()
    return steps
  } catch (cause) {
    throw new IdSetError('CORRUPT', 'The record of a half-finished write of items is damaged', {
      cause,
    })
  }
}

/** Each of `data` has a buffer to itself. */
function stepOf(tag: string, kind: string, [first, second]: Uint8Array[]): HeadStep {
  switch (kind) {
    case 'edits':
      return { type: 'edits', tag, edits: Array.from(new Float64Array(first.buffer)) }
    case 'add':
    case 'remove':
      return { type: 'many', tag, adds: kind === 'add', ids: new BlockSet(readBlob(first)) }
    case 'set':
      return { type: 'set', tag, ids: new BlockSet(readBlob(first)) }
    case 'numbers': {
      const rows = new NumberRows(new Uint32Array(first.buffer), new Float64Array(second.buffer))
      return { type: 'numbers', tag, rows }
    }
    case 'delete':
      return { type: 'delete', tag }
    default:
      throw new Error(`It has a step of the unknown kind ${kind}`)
  }
}
