// V8 forgets the shape of a class when a full collection finds no instance of it, and with it all the
// optimised code that relied on that shape. The objects of a request live no longer than it does, so
// after a collection between two requests the next thousands would run at half speed. One idle
// instance of each class prevents that.
import { Ranking } from '../../numbers/ranking.js'
import { Pace } from '../../pace.js'
import { BIGINTS } from '../../set/id-set.js'
import { IntervalSource } from '../reading/number-field.js'
import { PointInTime } from '../reading/timeline.js'
import { View } from '../reading/view.js'
import { Head } from '../records/head.js'
import type { StoreState } from '../state.js'
import { Matcher } from './match.js'
import { Page } from './page.js'

const specimens = new WeakMap<StoreState, object[]>()

/** They hold none of the store's data, and go when the store does. */
export function keepSpecimens(state: StoreState): void {
  const view = new View(state, new PointInTime())
  const pace = new Pace()
  const ranking = new Ranking(1, false, undefined)
  ranking.offer(0.5, 0, 0)
  specimens.set(state, [
    new Matcher(view, pace),
    new IntervalSource(view, new Head(''), { min: 0.5, max: 0.5 }),
    new Page(BIGINTS, 0, 1, pace),
    ranking,
  ])
}
