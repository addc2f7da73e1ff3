import type { Blocks } from '../codecs/block.js'
import { expand } from '../codecs/expand.js'

/** Decodes every block; throws CORRUPT at the first that is wrong. */
export function verifyBlocks(blocks: Blocks): void {
  for (const block of blocks) expand(block)
}
