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
