import assert from 'node:assert/strict'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type Browser, chromium, type Page } from 'playwright-core'
import { randomSecret } from '../cli/files.ts'
import { productionBundle } from '../cli/worker/bundle.ts'
import { startWorkerd } from '../cli/worker/workerd.ts'
import { known } from '../compiler/mistake.ts'
import { findChromium } from '../test/support/chromium.ts'
import { Changes } from './load/changes.ts'
import { TABLES } from './load/shop.ts'
import { describeTiming, printTable, race } from './measure.ts'
import type { Stage } from './stage.ts'

const SIZES: readonly number[] = [100, 10_000]
const ROUNDS: number = 11
const FRAMES: number = 30
const PIXELS_A_FRAME: number = 60

/** Scrolls from the middle of the table, one step in each frame. */
const SCROLL: string = `(async () => {
  const sheet = document.querySelector('.sheet')
  const start = (sheet.scrollHeight - sheet.clientHeight - ${FRAMES * PIXELS_A_FRAME}) / 2
  for (let frame = 0; frame < ${FRAMES}; frame++) {
    sheet.scrollTop = start + frame * ${PIXELS_A_FRAME}
    await new Promise(requestAnimationFrame)
  }
})()`

/** The time of a frame while the explorer's table scrolls, with 10,000 rows beside 100. */
export async function scrollTime(stage: Stage): Promise<void> {
  await stage.load(TABLES)
  const folder = await mkdtemp(join(tmpdir(), 'ledge-bench-'))
  const token = randomSecret()
  const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu'] })
  const { origin, stop } = await startWorkerd({
    bundle: await productionBundle(),
    secrets: { ...stage.env, LEDGE_ADMIN_TOKEN: token },
    folder: join(folder, 'state'),
  })
  try {
    await new Changes(stage, origin, token, join(folder, 'models')).begin()
    const pages = await Promise.all(SIZES.map((size) => openTable(browser, origin, token, size)))
    const timings = await race(
      pages.map((page) => () => page.evaluate(SCROLL)),
      ROUNDS,
    )
    const frames = timings.map((timing) => ({ ...timing, median: timing.median / FRAMES }))
    const ratio = known(frames[1]).median / known(frames[0]).median
    printTable(
      ['A frame with 100 rows', 'With 10,000', 'Ratio'],
      [[...frames.map(describeTiming), ratio.toFixed(2)]],
    )
  } finally {
    await browser.close()
    await stop()
    await rm(folder, { recursive: true, force: true })
  }
}

async function openTable(
  browser: Browser,
  origin: string,
  token: string,
  size: number,
): Promise<Page> {
  const dimensions = ['sale.id', 'sale.account_id', 'account.tenant', 'account.region']
  const q = JSON.stringify({
    dataset: 'shop',
    dimensions: dimensions.map((field) => ({ field })),
    measures: [{ field: 'revenue' }],
    limit: String(size),
    display: { kind: 'table' },
  })
  const page = await browser.newPage({ viewport: { width: 1360, height: 820 } })
  await page.goto(`${origin}/#/load/explore?${new URLSearchParams({ q, token })}`)
  assert.equal(await page.locator('.sheet table').getAttribute('aria-rowcount'), String(size + 1))
  return page
}
