export { IdSetError, type IdSetErrorCode } from '../errors.js'
export { BitVector } from './bit-vector.js'
export { COMPRESSORS, type Compressor } from './formats.js'
export { type CompressedList, encodeList, openList } from './list.js'
