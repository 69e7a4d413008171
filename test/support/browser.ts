import { accessSync, constants } from 'node:fs'
import { delimiter, join } from 'node:path'
import { type BrowserContextOptions, chromium } from 'playwright-core'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable']

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

function findChromium(): string {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const onPath = folders.flatMap((folder) => NAMES.map((name) => join(folder, name)))
  const found = process.env.CHROMIUM_PATH ?? onPath.find(isProgram)
  if (found === undefined) throw new Error('No Chromium was found')
  return found
}

/** One for a file. Close it in `afterAll`. */
export async function startBrowser() {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic'],
  })
  return {
    /** A page in a profile of its own. `faults` gathers uncaught errors, and requests to any other host. */
    async open(url: string, options: BrowserContextOptions = {}) {
      const context = await browser.newContext({
        viewport: { width: 1360, height: 820 },
        ...options,
      })
      const page = await context.newPage()
      const faults: string[] = []
      page.on('pageerror', (error) => faults.push(error.message))
      page.on('console', (message) => {
        if (message.text().includes('Content Security Policy')) faults.push(message.text())
      })
      page.on('request', (request) => {
        if (new URL(request.url()).origin !== new URL(url).origin) faults.push(request.url())
      })
      await page.goto(url)
      return { page, faults }
    },
    close: () => browser.close(),
  }
}
