import { loadDataset, operandPool } from '../data/datasets.mjs'
import { eachArray } from '../data/operands.mjs'
import { idset } from '../sides/idset.mjs'
import { roaring } from '../sides/roaring.mjs'
import { cases as memoryCases, raceCase } from './memory.mjs'

export { datasetNames as dataNames } from '../data/datasets.mjs'
export const title = 'Sets read from bytes'
export const layout = 'matrix'

export const cases = Object.fromEntries(
  Object.entries(memoryCases)
    .filter(([, { draw }]) => draw !== eachArray)
    .map(([name, spec]) => [`decoded.${name}`, { ...spec, original: name }]),
)

export async function run({ data, settings, wants, report }) {
  const pool = operandPool(loadDataset(data, settings)).map(([, ids]) => ids)
  const teams = [idset, roaring].map((side) => ({
    side,
    sets: pool.map((ids) => side.reload(side.make(ids))),
  }))
  for (const [name, { original }] of Object.entries(cases)) {
    if (wants(name)) report(name, await raceCase(original, pool, teams, settings))
  }
}
