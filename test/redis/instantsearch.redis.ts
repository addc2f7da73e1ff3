import { it } from 'vitest'
import { redis } from '../../lib/redis.js'
import { expectOneState, expectPanelsToAgree, fill } from '../instantsearch/panel.js'
import { opened } from '../store/suites/venue.js'
import { ownServer } from './servers.js'

it.each([false, true])('shows what the model does, with upgrade: %s', async (upgrade) => {
  const location = redis((await ownServer()).url, { upgrade })
  await fill(await opened(location))
  await expectPanelsToAgree(await opened(location), 25)
})

it.each([2 ** 26, 0])('answers a call from one state, with a cache of %i', async (cacheBytes) => {
  const location = redis((await ownServer()).url, { upgrade: true })
  await expectOneState(await opened(location), await opened(location, { cacheBytes }))
})
