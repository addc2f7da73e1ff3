// As a thread or a child process: opens the folder that a message names, or else closes the store.
import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { parentPort } from 'node:worker_threads'
import { openStore } from '../../../dist/lib/index.js'

// As on macOS or in another container, other processes' descriptors cannot be seen.
if (process.argv.includes('blind')) {
  const { statSync } = fs
  fs.statSync = (path, options) => statSync(path.replace(/^\/proc/, '/no-proc'), options)
  syncBuiltinESMExports()
}

let store
const reply = (outcome) => (parentPort ? parentPort.postMessage(outcome) : process.send(outcome))

;(parentPort ?? process).on('message', async ({ folder, add }) => {
  try {
    await store?.close()
    store = folder && (await openStore(folder))
    if (add) await store.add('t', add)
    reply(folder ? 'opened' : 'closed')
  } catch (error) {
    reply(error.code === 'LOCKED' ? error.code : error.message)
  }
})
