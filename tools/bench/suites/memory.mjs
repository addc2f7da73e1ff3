import { loadDataset, operandPool } from '../data/datasets.mjs'
import * as operands from '../data/operands.mjs'
import { race } from '../harness/race.mjs'
import { arrays } from '../sides/arrays.mjs'
import { idset } from '../sides/idset.mjs'
import { roaring } from '../sides/roaring.mjs'
import { roaringWasm } from '../sides/roaring-wasm.mjs'

export { datasetNames as dataNames } from '../data/datasets.mjs'
export const title = 'Sets in memory'
export const layout = 'matrix'
export const chart = true

const { pairs, threeToFive, fours, hundreds, idProbes, indexProbes, eachSet, eachArray } = operands

function speed(title, target, draw, gives = 'value') {
  return { title, kind: 'speed', peer: roaring.name, target, draw, gives }
}

export const cases = {
  intersectionSize: speed('`intersectionSize`', { mean: 1.5, each: 0.9 }, pairs),
  intersection: speed('`intersection`', { mean: 1.3 }, pairs, 'set'),
  union: speed('`union`', { mean: 1.3 }, pairs, 'set'),
  difference: speed('`difference`', { mean: 1.3 }, pairs, 'set'),
  symmetricDifference: speed('`symmetricDifference`', { mean: 1.3 }, pairs, 'set'),
  andCount: speed('count of a 3- to 5-way AND', { mean: 2 }, threeToFive),
  mixedCount: speed('count of (a OR b) AND c AND NOT d', { mean: 2 }, fours),
  union100: speed('union of 100 sets', { mean: 1 }, hundreds, 'set'),
  has: speed('`has`', { mean: 1.5 }, idProbes),
  rank: speed('`rank`', { mean: 1.5 }, idProbes),
  at: speed('`at`', { mean: 1.5 }, indexProbes),
  successor: speed('`successor`', { mean: 1.5 }, idProbes),
  iterate: speed('for-of over a set', { mean: 2 }, eachSet),
  toUint32Array: speed('`toUint32Array`', { mean: 1 }, eachSet),
  from: speed('`from` a sorted array', { mean: 1 }, eachArray, 'set'),
  fromToBytes: speed('`from`, then `toBytes`', { mean: 0.25 }, eachArray, 'bytes'),
}

const idsOf = (set) => (set instanceof Uint32Array ? set : set.toUint32Array())

/** Races `teams`, each a side with its own copies of the sets in `pool`, on one of the cases. */
export function raceCase(name, pool, teams, settings) {
  const { draw, gives } = cases[name]
  const argumentsFor = draw(pool)
  const entrants = teams.flatMap(({ side, sets }) => {
    const read = { set: idsOf, bytes: (bytes) => idsOf(side.decode(bytes)) }[gives]
    const shared = { side: side.name, minor: side.minor, read, ...argumentsFor(sets) }
    const loops = gives === 'set' ? side.setLoops : ['keep']
    const idioms = [side.operations[name] ?? []].flat()
    return idioms.flatMap((operation) => loops.map((loop) => ({ ...shared, operation, loop })))
  })
  return race(entrants, settings)
}

export async function run({ data, settings, wants, report }) {
  const pool = operandPool(loadDataset(data, settings)).map(([, ids]) => ids)
  const sides = settings.allPeers ? [idset, roaring, roaringWasm, arrays] : [idset, roaring]
  const teams = sides.map((side) => ({ side, sets: pool.map(side.make) }))
  for (const name of Object.keys(cases)) {
    if (wants(name)) report(name, await raceCase(name, pool, teams, settings))
  }
}
