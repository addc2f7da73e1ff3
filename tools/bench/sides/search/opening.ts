// Requests to a store that was just opened, in a new process, as the command and a serverless
// function make them. The store's files are in the system's cache.
import { strictEqual } from 'node:assert'
import { crc32 } from 'node:zlib'
import { times } from '../../data/random.js'
import { describeAnswer, type Request, requestsFor } from '../../data/requests.js'
import type { Table } from '../../data/tables.js'
import { node, program } from '../../harness/processes.js'
import type { OpeningOrder } from '../../programs/first-requests.js'
import { MIX, type Searcher } from './searcher.js'

type Place = Pick<OpeningOrder, 'folder' | 'checkout'>

/** Gives the nanoseconds from opening to the first answer, and the bytes held after the last. */
export async function afterOpening(
  place: Place,
  table: Table,
  requests: Request[],
  peer: Searcher,
) {
  const order: OpeningOrder = { ...place, fields: Object.keys(table.tags), requests }
  const { printed } = node('--expose-gc', program('first-requests'), JSON.stringify(order))
  const [time, held, checksum] = printed
  let answers = ''
  for (const request of requests) answers += describeAnswer(await peer.answer(request))
  strictEqual(checksum, crc32(answers), `${peer.side} disagrees on ${JSON.stringify(requests)}`)
  return { time, held }
}

/** Each side's mean nanoseconds from opening to an answer, over half of the usual mix of requests. */
export async function firstRequest(places: Record<string, Place>, table: Table, peer: Searcher) {
  const requests = times(MIX / 2, requestsFor(table, 5))
  const figures: Record<string, number> = {}
  for (const request of requests) {
    for (const [side, place] of Object.entries(places)) {
      const { time } = await afterOpening(place, table, [request], peer)
      figures[side] = (figures[side] ?? 0) + time / requests.length
    }
  }
  return figures
}
