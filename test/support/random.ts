/** A seeded generator (SplitMix32), so that every failure repeats. */
export function seeded(seed: number) {
  let state = seed >>> 0
  const u32 = () => {
    state = (state + 0x9e3779b9) >>> 0
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
    return (mixed ^ (mixed >>> 15)) >>> 0
  }
  const fraction = () => ((u32() >>> 11) * 2 ** 32 + u32()) / 2 ** 53
  const below = (bound: number) => Math.floor(fraction() * bound)
  return {
    u32,
    u64: () => (BigInt(u32()) << 32n) | BigInt(u32()),
    fraction,
    below,
    chance: (probability: number) => fraction() < probability,
    pick: <T>(choices: readonly T[]) => choices[below(choices.length)],
  }
}

export type Random = ReturnType<typeof seeded>
