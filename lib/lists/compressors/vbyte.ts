import { kernels } from '../../kernels/memory.js'
import { blobCoder } from '../layouts/blob-coder.js'
import { inBlocks } from '../layouts/blocks.js'

export const [writeVByteBlock, readVByteBlock] = blobCoder(kernels.writeVByte, kernels.readVByte)

/** Each gap in as many bytes as it needs, seven bits to a byte. */
export const vbyte = inBlocks(writeVByteBlock, readVByteBlock)
