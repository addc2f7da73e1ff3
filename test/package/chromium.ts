import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium, type Page } from 'playwright-core'
import { onTestFinished } from 'vitest'

function findChromium(): string {
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) =>
      ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
    )
  const path = process.env.CHROMIUM ?? onPath.find((candidate) => existsSync(candidate))
  if (path === undefined) throw new Error('Install Chromium, or set CHROMIUM to its path')
  return path
}

/** A page in a headless browser that closes with the test, and the errors that it has logged. */
export async function openPage(): Promise<{ page: Page; errors: string[] }> {
  const browser = await chromium.launch({ executablePath: findChromium() })
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  const errors: string[] = []
  page.on('pageerror', (error) => errors.push(error.message))
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()))
  return { page, errors }
}
