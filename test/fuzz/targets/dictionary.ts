// A column's dictionary or one of its pages: changed, copied under another name, or missing.
import { readDictionary, readDictionaryPage } from '../../store/reference-columns.js'
import type { Random } from '../../support/random.js'
import { columnTarget } from '../column-oracle.js'
import { pickHead, putHead, writerOf } from '../column-stock.js'
import { changeOne, join, littleEndian, mutateBytes } from '../mutate.js'

const NAMES = ['d00', 'd01', 'dff', 'd02000001', 'd021fffff', 'd02ffffff', 'd2', 'dFF', 'x']

function stateBytes(old: ReturnType<typeof readDictionary>, random: Random) {
  const { bytes, loose } = writerOf(random, 2)
  const pages = old.pages + random.pick([0, 0, 1, 8, 600, -1])
  const full = old.full.reduce((bits, page) => bits + 2 ** page, 0)
  const bits = littleEndian(random.chance(0.2) ? random.below(256) : full, Math.ceil(pages / 8))
  return bytes(join([loose(old.count), loose(pages), bits]))
}

function pageBytes(old: ReturnType<typeof readDictionaryPage>, random: Random) {
  const { bytes, fixed, list } = writerOf(random, 2 * old.length)
  const read = old.map(({ slot, value }) => ({ slot, value: join([Buffer.from(value, 'latin1')]) }))
  const change = ({ slot, value }) =>
    random.pick([
      { slot: random.pick([0, 511, slot + 1]), value },
      { slot, value: mutateBytes(random, value) },
    ])
  const entries = list(random.chance(0.3) ? changeOne(random, read, change) : read)
  const fields = [
    fixed(entries.length, 2),
    ...entries.map(({ slot }, rank) => fixed((slot - rank) & 511, 2)),
    ...entries.map(({ value }) => fixed(value.length, 2)),
    ...entries.map(({ value }) => value),
  ]
  return bytes(join(fields))
}

export const dictionary = columnTarget(async (db, random) => {
  const { name, payload } = await pickHead(db, /^d/, random)
  if (random.chance(0.05)) return db.del(join([[0x68], name]))
  const changed =
    name.length === 4
      ? stateBytes(readDictionary(payload), random)
      : pageBytes(readDictionaryPage(payload), random)
  const other = join([[0xfc], Buffer.from(random.pick(NAMES))])
  return putHead(db, random.chance(0.1) ? other : name, changed)
})
