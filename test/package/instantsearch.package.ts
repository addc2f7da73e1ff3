// InstantSearch's own widgets in Chromium, beside a plain model of what they must show.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { MemoryLevel } from 'memory-level'
import { expect, it, onTestFinished } from 'vitest'
import { products as demoProducts } from '../../tools/shop/products.js'
import { counts, MARKUP, matching } from '../instantsearch/model.js'
import { clientOf, fill, products } from '../instantsearch/panel.js'
import { opened } from '../store/suites/venue.js'
import { openPage } from './chromium.js'

const eventually = (read) => expect.poll(read, { timeout: 10_000, interval: 20 })

/** Runs in the browser. */
function readPage() {
  const all = (selector) => [...document.querySelectorAll(selector)]
  const lines = (id) =>
    Object.fromEntries(
      all(`#${id} [class$="-count"]`).map((count) => [
        count.previousElementSibling.textContent,
        Number(count.textContent),
      ]),
    )
  return {
    hits: all('#hits p').map((hit) => [Number(hit.dataset.id), hit.textContent]),
    total: Number.parseInt(all('#stats')[0].textContent.replace('No', '0'), 10),
    ...Object.fromEntries(['brand', 'features', 'colour', 'path'].map((id) => [id, lines(id)])),
    sale: Number(all('#sale')[0].textContent),
    ends: all('#price input').map((input) => Number(input.placeholder)),
    stars: all('#rating [class$="-count"]').map((count) => Number(count.textContent)),
    injected: all('img, b').length,
  }
}

function expectedPage(choices) {
  const { page = 0, size = 5 } = choices
  const without = (name) => ({ ...choices, [name]: undefined })
  const ids = matching(products, choices)
  const prices = matching(products, without('price')).map((id) => products[id].price)
  // The tree shows its roots, and the children of each step of the chosen path.
  const steps = choices.path?.split(' > ') ?? []
  const branches = [0, 1, 2].slice(0, steps.length + 1).flatMap((depth) => {
    const path = steps.slice(0, depth).join(' > ') || undefined
    const level = counts(products, { ...choices, path }, `level${depth}`)
    return Object.entries(level).map(([value, count]) => [value.split(' > ').at(-1), count])
  })
  return {
    hits: ids.slice(page * size, (page + 1) * size).map((id) => [id, products[id].name]),
    total: ids.length,
    brand: counts(products, without('brand'), 'brand'),
    features: counts(products, choices, 'features'),
    colour: counts(products, without('colour'), 'colour'),
    path: Object.fromEntries(branches),
    sale: matching(products, { ...choices, sale: true }).length,
    ends: [Math.floor(Math.min(...prices)), Math.ceil(Math.max(...prices))],
    stars: [4, 3, 2, 1].map((rating) => matching(products, { ...choices, rating }).length),
    injected: 0,
  }
}

it('every widget shows what the model does', async () => {
  const store = await opened(new MemoryLevel())
  await fill(store)
  const client = clientOf(store, undefined, { hits: (ids) => ids.map((id) => products[id]) })
  const { page, errors } = await openPage()
  await page.exposeFunction('ask', client.search)
  await page.exposeFunction('askForValues', client.searchForFacetValues)
  await page.addScriptTag({
    path: 'node_modules/instantsearch.js/dist/instantsearch.production.min.js',
  })
  await page.addScriptTag({ path: 'test/package/widgets.js', type: 'module' })

  const shown = () => page.evaluate(readPage)
  const texts = (selector) => page.locator(selector).allTextContents()
  const click = (id, text) =>
    page.locator(`#${id}`).getByText(text, { exact: true }).first().click()
  let choices = {}
  /** Does something on the page, which must change the shopper's choices in this way. */
  async function step(action, change) {
    await action
    choices = { ...choices, page: 0, ...change }
    await eventually(shown).toEqual(expectedPage(choices))
  }
  async function clear() {
    const { words, sort, size } = choices
    choices = { words, sort, size }
    await step(click('clear', 'Clear refinements'), {})
  }

  await eventually(async () => Object.keys((await shown()).brand).length).toBe(3)
  await step(click('brand', 'Show more'), {})
  await step(click('more', 'Show more results'), { page: 1 })
  expect(await texts('#more p')).toEqual(
    matching(products, {})
      .slice(0, 10)
      .map((id) => products[id].name),
  )
  await step(click('pages', '4'), { page: 3 })
  await step(page.selectOption('#size select', '12'), { size: 12 })
  await step(page.selectOption('#sort select', 'dearest'), { sort: 'dearest' })

  await step(click('brand', '-minus'), { brand: ['-minus'] })
  await step(click('brand', 'a:b'), { brand: ['-minus', 'a:b'] })
  await page.fill('#brand input[type=search]', 'SRC')
  await eventually(() => texts('#brand mark')).toEqual(['src'])
  expect(await shown()).toMatchObject({
    brand: { [MARKUP]: matching(products, { brand: [MARKUP] }).length },
    injected: 0,
  })
  await step(page.click('#brand mark'), { brand: ['-minus', 'a:b', MARKUP] })
  await step(click('features', '-5°'), { features: ['-5°'] })
  await step(click('features', 'usb:c'), { features: ['-5°', 'usb:c'] })
  // For a list with `and`, currentRefinements itself leaves the backslash before a minus.
  const labels = await texts('#current [class$="categoryLabel"]')
  expect(labels.sort()).toEqual(['-minus', MARKUP, '\\-5°', 'a:b', 'usb:c'])
  const label = page.locator('#current [class$="category"]', { hasText: '-5°' })
  await step(label.locator('button').click(), { features: ['usb:c'] })
  await clear()

  await step(click('colour', '-ish'), { colour: '-ish' })
  await step(click('path', 'Tools'), { path: 'Tools' })
  await step(click('path', '<b>Drills'), { path: 'Tools > <b>Drills' })
  await step(click('path', '1:2'), { path: 'Tools > <b>Drills > 1:2' })
  expect((await texts('#trail li')).map((text) => text.replace(/^>/, ''))).toEqual([
    'Home',
    'Tools',
    '<b>Drills',
    '1:2',
  ])
  await step(click('trail', 'Tools'), { path: 'Tools' })
  await step(click('path', '-Toys'), { path: '-Toys' })
  await clear()

  await step(page.click('#sale input'), { sale: true })
  await step(click('weight', 'Light'), { weight: [-3, 9] })
  await step(page.locator('#rating a').nth(2).click(), { rating: 2 })
  await page.fill('#price input >> nth=0', '20')
  await page.fill('#price input >> nth=1', '80')
  await step(page.click('#price button'), { price: [20, 80] })
  await step(page.locator('#slider [role=slider]').first().press('ArrowRight'), { price: [21, 80] })
  await clear()
  await step(click('weight', 'Just'), { weight: [-2, -2] })
  await clear()

  await step(page.fill('#words input', 'lamp'), { words: 'lamp' })
  expect(new Set(await texts('#hits mark'))).toEqual(new Set(['lamp']))
  await step(page.selectOption('#sort select', 'shop'), { sort: 'shop' })
  expect(errors).toEqual([])
})

it('the shop serves its page, and refuses what it should', async () => {
  const env = { ...process.env, PORT: '0' }
  const server = spawn(process.execPath, ['build/tools/shop/server.js'], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  onTestFinished(() => void server.kill())
  const [url] = String((await once(server.stdout, 'data'))[0]).match(/http:\/\/127\.0\.0\.1:\d+/)

  const { page, errors } = await openPage()
  await page.goto(url)
  await page.fill('#words input', 'linen jack')
  await page.locator('#colour').getByText('ochre').click()
  await page.selectOption('#sort select', 'cheapest')
  const prices = demoProducts(50_000)
    .filter(
      ({ name, colour, sold }) => name.endsWith('linen jacket') && colour === 'ochre' && !sold,
    )
    .map(({ price }) => price)
    .sort((a, b) => a - b)
  await eventually(() => page.locator('#hits b').allTextContents()).toEqual(
    prices.slice(0, 12).map((price) => `€${price.toFixed(2)}`),
  )
  expect(errors).toEqual([])

  const statusOf = async (body) => (await fetch(`${url}/search`, { method: 'POST', body })).status
  const bodies = ['[]', '[', '[{"params":{"facets":"sold"}}]', `[]${' '.repeat(100_000)}`]
  expect(await Promise.all(bodies.map(statusOf))).toEqual([200, 400, 400, 413])
})
