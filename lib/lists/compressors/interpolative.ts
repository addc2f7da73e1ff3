import { kernels } from '../../kernels/memory.js'
import { blobCoder } from '../layouts/blob-coder.js'
import { inBlocks } from '../layouts/blocks.js'

/**
 * Moffat and Stuiver: the middle ID within the range that the others leave it, then each half
 * within its narrower range. A run leaves no choice, and takes no bits.
 */
export const interpolative = inBlocks(
  ...blobCoder(kernels.writeInterpolative, kernels.readInterpolative),
)
