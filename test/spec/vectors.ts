// The files of format-spec/vectors, read as its README describes them.
import malformed from '../../format-spec/vectors/malformed.json' with { type: 'json' }
import valid from '../../format-spec/vectors/valid.json' with { type: 'json' }

const bytesOf = (hex: string) => new Uint8Array(Buffer.from(hex, 'hex'))

function idsOf(text: string) {
  return (text.match(/\S+/g) ?? []).flatMap((item) => {
    const [first, last = first] = item.split('-').map(BigInt)
    return Array.from({ length: Number(last - first) + 1 }, (_, i) => first + BigInt(i))
  })
}

export const VALID = valid.map((vector) => ({
  ...vector,
  blob: bytesOf(vector.blob),
  ids: idsOf(vector.ids),
}))
export const MALFORMED = malformed.map((vector) => ({ ...vector, blob: bytesOf(vector.blob) }))
