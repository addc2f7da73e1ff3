import { datasetNames, loadDataset, operandPool } from '../data/datasets.js'
import * as operands from '../data/operands.js'
import { type Entrant, type Loop, race } from '../harness/race.js'
import type { Case, Job, Suite, Target, Timing } from '../harness/suite.js'
import { arrays } from '../sides/arrays.js'
import { idset } from '../sides/idset.js'
import { roaring } from '../sides/roaring.js'
import { roaringWasm } from '../sides/roaring-wasm.js'
import type { Operations, Side } from '../sides/side.js'

const { pairs, threeToFive, fours, hundreds, idProbes, indexProbes, eachSet, eachArray } = operands

type Name = keyof Operations<unknown>

interface SetCase extends Case {
  draw: operands.Draw
  gives: 'value' | 'set' | 'bytes'
}

function speed(
  title: string,
  target: Target,
  draw: operands.Draw,
  gives: SetCase['gives'] = 'value',
): SetCase {
  return { title, kind: 'speed', peer: roaring.name, target, draw, gives }
}

export const cases: Record<Name, SetCase> = {
  intersectionSize: speed('`intersectionSize`', { mean: 1.8, each: 1 }, pairs),
  intersection: speed('`intersection`', { mean: 1.3 }, pairs, 'set'),
  union: speed(
    '`union`',
    { mean: 1.3, on: { 'census-income': 1, weather_sept_85: 1 } },
    pairs,
    'set',
  ),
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
  fromToBytes: speed('`from`, then `toBytes`', { mean: 0.9 }, eachArray, 'bytes'),
}

export const caseNames = Object.keys(cases) as Name[]

export default {
  title: 'Sets in memory',
  layout: 'matrix',
  dataNames: datasetNames,
  cases: {
    ...cases,
    // Both sides run as WebAssembly here, so the instruction set explains no difference.
    wasmIntersectionSize: {
      title: '`intersectionSize`, beside `roaring-wasm`',
      kind: 'speed',
      peer: roaringWasm.name,
      target: { each: 1 },
    },
  },
  run,
} satisfies Suite

async function run({ data, settings, wants, report }: Job) {
  const pool = operandPool(loadDataset(data, settings)).map(([, ids]) => ids)
  const built = <S>(side: Side<S>) => team(side, pool.map(side.make))
  const teams = [built(idset), built(roaring)]
  if (settings.allPeers) teams.push(built(roaringWasm), built(arrays))
  for (const name of caseNames) {
    if (wants(name)) report(name, await raceCase(name, pool, teams, settings))
  }
  if (wants('wasmIntersectionSize')) {
    const rivals = [teams[0], built({ ...roaringWasm, minor: false })]
    report('wasmIntersectionSize', await raceCase('intersectionSize', pool, rivals, settings))
  }
}

/** A side with its own copies of the sets. It gives its entrants for a case. */
type Team = (name: Name, argumentsFor: ReturnType<operands.Draw>) => Entrant[]

export function team<S>(side: Side<S>, sets: S[]): Team {
  const idsOf = side.operations.toUint32Array
  const readers = {
    value: undefined,
    set: idsOf,
    bytes: (bytes: Uint8Array) => side.decode && idsOf(side.decode(bytes)),
  }
  return (name, argumentsFor) => {
    const { gives } = cases[name]
    const shared = {
      side: side.name,
      minor: side.minor,
      read: readers[gives],
      ...argumentsFor(sets),
    }
    const loops: Loop[] = gives === 'set' ? side.setLoops : ['keep']
    const idioms = [side.operations[name] ?? []].flat()
    return idioms.flatMap((operation) => loops.map((loop) => ({ ...shared, operation, loop })))
  }
}

/** Races `teams` on one of the cases, with operands drawn from `pool`. */
export function raceCase(name: Name, pool: Uint32Array[], teams: Team[], timing: Timing) {
  const argumentsFor = cases[name].draw(pool)
  return race(
    teams.flatMap((entrantsFor) => entrantsFor(name, argumentsFor)),
    timing,
  )
}
