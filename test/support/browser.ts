import { type BrowserContextOptions, chromium } from 'playwright-core'
import { findChromium } from './chromium.ts'

/** Playwright already turns off background networking, component updates and sync. */
const FLAGS = ['--disable-gpu', '--disable-quic']

/** One for a file. Close it in `afterAll`. */
export async function startBrowser() {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: FLAGS,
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
