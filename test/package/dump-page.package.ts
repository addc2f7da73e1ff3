import { pathToFileURL } from 'node:url'
import { expect, it } from 'vitest'
import { sequence, workspace } from '../cli/support/command.js'
import { openPage } from './chromium.js'

const MARKUP = '</script><img src=x onerror=alert(1)>'

it('searches 200,000 tags, shows a block on hover, and keeps markup as text', async () => {
  const { fill, idset, path } = workspace()
  const tags = sequence(200_000).map((id) => [`tag-${id}`, [id, id * 3 + 1, id * 5 + 9]])
  await fill({ ...Object.fromEntries(tags), [MARKUP]: sequence(20_000, 2) })
  expect(idset('dump', 'db', '--html', 'page.html').status).toBe(0)

  const { page, errors } = await openPage()
  const requests: string[] = []
  page.on('request', (request) => requests.push(request.url()))
  await page.goto(pathToFileURL(path('page.html')).href)
  const names = page.locator('tbody td:first-child')
  expect(await names.count()).toBe(100)
  expect(await names.first().textContent()).toBe(MARKUP)

  await names.first().click()
  await page.hover('#map')
  expect(await page.textContent('#details')).toMatch(/0\.\.39998.*20,000 IDs.*bitmap.*would take/)

  await page.fill('#search', 'TAG-19999')
  expect(await page.textContent('#matches')).toBe('11 of 200,001 tags')
  expect(await names.first().textContent()).toBe('tag-19999')
  expect(await page.locator('img').count()).toBe(0)
  expect({ errors, requests: requests.length }).toEqual({ errors: [], requests: 1 })
})

it('opens a field into its tags, and a number field into its distribution', async () => {
  const { open, idset, path } = workspace()
  const store = await open()
  await store.putAll(
    sequence(300).map((id) => [
      BigInt(id),
      { '<b>': `v${id % 3}`, size: `s${id % 7}`, price: id % 10 },
    ]),
  )
  await store.close()
  expect(idset('dump', 'db', '--html', 'page.html').status).toBe(0)

  const { page, errors } = await openPage()
  await page.goto(pathToFileURL(path('page.html')).href)
  for (const [field, count] of [
    ['<b>', 3],
    ['size', 7],
  ]) {
    await page.click(`summary[title="${field}"]`)
    await page.waitForSelector(`details[open] #matches:text("${count} of ${count} tags")`)
  }
  await page.click('summary[title=size]')
  await page.waitForSelector('#all-tags #matches:text("10 of 10 tags")')
  await page.click('summary[title=price]')
  await page.hover('.histogram > div')
  expect(await page.textContent('details .caption')).toBe('30 numbers (10.0%) from 0 and below 1')
  expect(errors).toEqual([])
})
