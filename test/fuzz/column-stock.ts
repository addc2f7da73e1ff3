// Sound stores with columns of each layout, and ways to replace one of their records.
import { openStore } from '../../lib/index.js'
import { varint } from '../spec/assemble.js'
import { hash, sealed } from '../store/reference.js'
import { inputOf, type readRowGroup } from '../store/reference-columns.js'
import { type Random, seeded } from '../support/random.js'
import { join, littleEndian, reorder, repeat } from './mutate.js'
import { newDatabase, recordsOf } from './store-oracle.js'
import { spoilerOf } from './tag-records.js'

/** Rows that are only flips, runs, lists, and two row groups. The large ones are slow, and so rare. */
const SHAPES = [
  ...repeat(2, () => ({ items: 5, idOf: (i: number) => i })),
  ...repeat(8, () => ({ items: 90, idOf: (i: number) => 3 * 65_536 + i })),
  ...repeat(8, () => ({ items: 90, idOf: (i: number) => i * 100_003 })),
  { items: 540, idOf: (i: number) => 2 * i },
  { items: 60, idOf: (i: number) => 2 ** 40 + 1000 * i, filler: 8200 },
] as { items: number; idOf: (i: number) => number; filler?: number }[]

export const anyShape = (random: Random) => random.below(SHAPES.length)

export const anyItem = (random: Random, name: string) => ({
  name,
  colour: random.pick(['red', 'blue', 'é', '😀', '']),
  topics: ['a', 'b', 'c'].filter(() => random.chance(0.4)),
  [`flag${random.below(3)}`]: true,
  [`number${random.below(2)}`]: random.below(9),
})

async function build(shape: number) {
  const { items, idOf, filler = 0 } = SHAPES[shape]
  const random = seeded(shape)
  const db = newDatabase()
  const store = await openStore(db)
  await store.putAll(repeat(filler, (id) => [id, { colour: 'red' }]))
  // Only so many names are probed, so with these the others go into the shared columns.
  if (shape % 2 === 1) await store.tag(idOf(0), repeat(31, String))
  await store.putAll(repeat(items, (i) => [idOf(i + 1), anyItem(random, `n${i}`)]))
  for (const i of [1, 2, items + 5]) await store.put(idOf(i), anyItem(random, `later${i}`))
  await store.close()
  return recordsOf(db)
}

const stock: ReturnType<typeof build>[] = []

export async function plant(shape: number) {
  stock[shape] ??= build(shape)
  const db = newDatabase()
  await db.batch((await stock[shape]).map(([key, value]) => ({ type: 'put', key, value })) as never)
  return db
}

/** One of the heads whose names, after their first byte, match. */
export async function pickHead(db, pattern: RegExp, random: Random) {
  const found = (await recordsOf(db)).filter(
    ([key]) => key[0] === 0x68 && key[1] === 0xfc && pattern.test(key.toString('latin1', 2)),
  )
  const [key, record] = random.pick(found)
  const payload = inputOf(record.subarray(1, -4))
  payload.varint()
  return { name: key.subarray(1), payload }
}

export const putHead = (db, name: Uint8Array, payload: Uint8Array) =>
  db.put(join([[0x68], name]), sealed(join([[0, 1], payload]), hash(name)))

export const partKey = (name: Uint8Array, number: bigint) =>
  join([[0x70], name, littleEndian(number, 6).reverse()])

/** Returns the reference to it. */
export async function putPart(db, name: Uint8Array, number: bigint, front: Uint8Array) {
  const part = sealed(front, hash(name) ^ number)
  await db.put(partKey(name, number), part)
  return [number, BigInt(part.length), BigInt(part.subarray(-4).readUint32LE())]
}

/** Writes the fields of a record. Of about `fields` of them, mostly one is wrong. */
export function writerOf(random: Random, fields: number, rate = random.pick([0, 1, 1, 2])) {
  const spoil = spoilerOf(random, rate / (fields + 8))
  return {
    bytes: spoil.bytes,
    fixed: (value: number | bigint, bytes: number) =>
      littleEndian(spoil.number(value, 8 * bytes), bytes),
    loose: (value: number | bigint) => varint(spoil.number(BigInt.asUintN(64, BigInt(value)), 64)),
    list: <T>(items: T[]) => (random.chance(rate / 8) ? reorder(random, items) : items),
  }
}

export type Writer = ReturnType<typeof writerOf>

export function rowGroupBytes(group: ReturnType<typeof readRowGroup>, writer: Writer) {
  const { fixed, loose } = writer
  const { kind, run, list } = group
  const reference = ([number, length, checksum]: bigint[]) =>
    join([loose(number), loose(length), littleEndian(checksum, 4)])
  const chunks = writer.list(group.chunks)
  return join([
    fixed(kind, 1),
    ...(run ? [loose(run.window), loose(run.length)] : list ? [reference(list)] : []),
    loose(chunks.length),
    ...chunks.flatMap(({ column, ref }) => [fixed(column, 1), reference(ref)]),
    ...writer.list(group.flips).flatMap(({ column, id, ordinal, gains }) => {
      return [fixed(column, 1), fixed(id, 8), fixed(2 * ordinal + Number(gains), 4)]
    }),
  ])
}
