// The annotated examples in the pages of format-spec/.
import { readFileSync } from 'node:fs'

export function examplesIn(page: string, language = 'hex') {
  const blocks = new RegExp(`\`\`\`${language}\\n([^\`]*)`, 'g')
  const text = readFileSync(`format-spec/${page}.md`, 'utf8')
  return Array.from(text.matchAll(blocks), ([, block]) => block)
}

/** The bytes of annotated lines, whose notes start after a gap. */
export const bytesOf = (lines: string) => Buffer.from(lines.replace(/(?<=\S) {2}.*|\s/g, ''), 'hex')

/** A key starts its line, and the lines of its record are indented. */
export const recordsIn = (block: string) =>
  [...block.matchAll(/^(\S.*\n)((?: .*\n)+)/gm)].map(([, key, record]) => {
    return [bytesOf(key), bytesOf(record)] as [Buffer, Buffer]
  })
