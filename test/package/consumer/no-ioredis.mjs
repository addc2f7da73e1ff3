import { once } from 'node:events'
import { createServer } from 'node:net'
import { openStore } from 'level-idset'
import { redis } from 'level-idset/redis'

const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1')
await once(server, 'listening')
const location = redis(`redis://127.0.0.1:${server.address().port}`)
await openStore(location).catch((error) => console.log(error.code, error.message))
server.close()
