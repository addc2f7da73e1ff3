// The schema of the stored columns: its phase, stems, probed names and windows.
import { readSchema } from '../../store/reference-columns.js'
import { columnTarget } from '../column-oracle.js'
import { pickHead, putHead, writerOf } from '../column-stock.js'
import { join } from '../mutate.js'

const NAMES = [
  '',
  'colour:',
  'colour:red',
  'other:',
  'flag1',
  '\xf8number1',
  '\xf8',
  '\xf9',
  '\xff',
]

export const schema = columnTarget(async (db, random) => {
  const { name, payload } = await pickHead(db, /^$/, random)
  if (random.chance(0.03)) return db.del(join([[0x68], name]))
  const old = readSchema(payload)
  const { bytes, fixed, loose, list } = writerOf(random, 20 + 2 * old.probed.length)
  const string = (text: string) => join([loose(text.length), Buffer.from(text, 'latin1')])
  const perhaps = <T>(extra: T) => (random.chance(0.1) ? [extra] : [])
  const phase = random.pick([0, 1, 2, 3, 3, 3, 3, 3])
  const progress = [
    [],
    string(random.pick(NAMES)),
    loose(random.pick([0, 4, 2 ** 47, 2 ** 48])),
    [],
  ]
  const stems = list([...old.stems, ...perhaps({ column: 255, stem: random.pick(NAMES) })])
  const probed = list([...old.probed, ...perhaps(random.pick(NAMES))])
  const windows = list([...old.windows, ...perhaps(random.pick([1, 2 ** 30, 2 ** 48]))])
  const fields = [
    fixed(phase, 1),
    fixed(random.below(2), 1),
    progress[phase],
    loose(stems.length),
    ...stems.flatMap(({ column, stem }) => [fixed(column, 1), string(stem)]),
    loose(probed.length),
    ...probed.map(string),
    ...windows.map((window, i) => loose(window - 1 - (windows[i - 1] ?? -1))),
  ]
  return putHead(db, name, bytes(join(fields)))
})
