export { allReady, whenReady } from '../query/eventually.js'
