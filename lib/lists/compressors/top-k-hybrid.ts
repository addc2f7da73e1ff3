import { onRuns, type RunCode } from '../layouts/runs.js'
import { HybridCode } from '../models/hybrid-code.js'

function everyOther(lengths: Uint32Array, first: number): Uint32Array {
  const picked = new Uint32Array(lengths.length / 2)
  for (let i = 0; i < picked.length; i++) picked[i] = lengths[2 * i + first]
  return picked
}

/** The runs of zeros and the runs of ones are spread differently, so each has a code of its own. */
export const hybridRuns: RunCode = {
  train(out, lengths) {
    const codes = [0, 1].map((bit) => HybridCode.fit(everyOther(lengths, bit)))
    for (const code of codes) code.save(out)
    return (payload, part) => {
      for (const bit of [0, 1]) codes[bit].write(payload, everyOther(part, bit))
    }
  },
  load(input) {
    const codes = [HybridCode.load(input), HybridCode.load(input)]
    return (payload, lengths) => {
      for (const bit of [0, 1]) codes[bit].read(payload, lengths.length / 2, lengths, bit)
    }
  },
}

export const topKHybrid = onRuns(hybridRuns)
