// The coders of format-spec/blob.md. Each reads `n` values that should lie between two bounds.
import { type Input, log2 } from './numbers.js'
import { must } from './rules.js'

export type Coder = (input: Input, n: bigint, lower: bigint, upper: bigint) => bigint[]

export const plain: Coder = (input, n, lower) => {
  const values = []
  for (let i = 0n; i < n; i++) values.push(((lower >> 16n) << 16n) + input.bits(16n))
  return values
}

export const vbyte: Coder = (input, n, lower) => {
  const values = []
  for (let i = 0n; i < n; i++) values.push((values.at(-1) ?? lower) + 1n + input.varint())
  return values
}

export const eliasFano: Coder = (input, n, lower, upper) => {
  const values = []
  for (let base = lower + 1n; ; ) {
    const size = input.varint()
    const remaining = n - BigInt(values.length)
    must(size < remaining, 'partition-size')
    const k = size > 0n ? size - 1n : remaining
    const room = size > 0n ? k + input.varint() : upper - base
    must(k <= room, 'partition-room')
    for (const offset of partitionBody(input, k, room)) {
      must(offset < room, 'partition-offset')
      values.push(base + offset)
    }
    if (size === 0n) return values
    values.push(base + room)
    base += room + 1n
  }
}

function partitionBody(input: Input, k: bigint, room: bigint) {
  const upToK = Array.from({ length: Number(k) }, (_, i) => BigInt(i))
  if (k === 0n || k === room) return upToK

  const fieldOfKOnes = (length: bigint) => {
    const ones = input.ones(length)
    must(ones.length === Number(k), 'partition-ones')
    return ones
  }
  const w = log2(room / k)
  const h = k + ((room - 1n) >> w)
  const bytesFor = (bits: bigint) => (bits + 7n) / 8n
  if (room <= 8n * (bytesFor(k * w) + bytesFor(h))) return fieldOfKOnes(room)

  const lows = upToK.map(() => input.bits(w))
  input.endField()
  return fieldOfKOnes(h).map((position, i) => ((position - BigInt(i)) << w) + lows[i])
}

/** Leaves the bit field open, for another list to follow. */
const interpolate: Coder = (input, count, first, last) => {
  const values = []
  const read = (n: bigint, lower: bigint, upper: bigint) => {
    if (n === 0n) return
    const most = upper - lower - 1n - n
    if (most === 0n) {
      for (let value = lower + 1n; value < upper; value++) values.push(value)
      return
    }
    const w = log2(most)
    const short = 2n ** (w + 1n) - 1n - most
    let code = input.bits(w)
    if (code >= short) code = 2n * code - short + input.bits(1n)
    const choice = (code + most + 1n - 2n ** w) % (most + 1n)
    const half = n / 2n
    const middle = lower + 1n + half + choice
    read(half, lower, middle)
    values.push(middle)
    read(n - half - 1n, middle, upper)
  }
  read(count, first, last)
  return values
}

export const interpolative: Coder = (input, n, lower, upper) => {
  const values = interpolate(input, n, lower, upper)
  input.endField()
  return values
}

export const golomb: Coder = (input, n, lower) => {
  const orders = [input.bits(4n), input.bits(4n)]
  const values = []
  for (let i = 0; i < n; i++) {
    const k = orders[i % 2]
    let z = 0n
    while (input.bit() === 0) must(++z <= 16n, 'golomb-zeros')
    const rest = input.bits(z + k)
    values.push((values.at(-1) ?? lower) + 1n + rest + 2n ** (z + k) - 2n ** k)
  }
  input.endField()
  return values
}

export const strides: Coder = (input, n, lower, upper) => {
  const step = input.varint() + 1n
  const jumps = input.varint()
  must(jumps <= n, 'strides-jumps')
  const total = upper - lower - step * (n + 1n - jumps)
  must(jumps === 0n ? total === 0n : total >= jumps, 'strides-total')

  const differences = Array<bigint>(Number(n) + 1).fill(step)
  if (jumps > 0n) {
    const numbers = interpolate(input, jumps, 0n, n + 2n)
    const sums = [0n, ...interpolate(input, jumps - 1n, 0n, total), total]
    numbers.forEach((number, i) => {
      differences[Number(number) - 1] = sums[i + 1] - sums[i]
    })
    input.endField()
  }
  const values = []
  for (let i = 0; i < n; i++) values.push((values.at(-1) ?? lower) + differences[i])
  return values
}
