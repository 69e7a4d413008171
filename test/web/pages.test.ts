import axe from 'axe-core'
import type { Page } from 'playwright-core'
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { differenceOf } from '../../web/pages/deployments/difference.ts'
import { startBrowser } from '../support/browser.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import type { TestProject } from '../support/project.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { FIRST, MARKUP, PREVIEW, PROPOSED, SECOND, TABLES } from './pages-models.ts'

const WAIT = { timeout: 15_000, interval: 25 }
const ON_PREVIEW = `ref=${encodeURIComponent(PREVIEW)}`

let database: TestDatabase
let worker: TestWorker
let project: TestProject
let browser: Awaited<ReturnType<typeof startBrowser>>
let page: Page
let faults: string[]
let firstVersion: string

beforeAll(async () => {
  const starting = startBrowser()
  database = await createDatabase(TABLES)
  worker = await startWorker(database.env)
  project = await worker.project('store')
  firstVersion = await project.deploy(FIRST)
  await project.commit(SECOND)
  await project.git('commit', '--amend', '-m', MARKUP, '--author', 'Ann &amp; Co <ann@example.com>')
  await project.git('push', project.remote(), 'HEAD:refs/heads/main')
  await project.deploy(PROPOSED, PREVIEW)
  browser = await starting
  ;({ page, faults } = await browser.open(worker.origin))
  page.setDefaultTimeout(WAIT.timeout)
})
afterEach(() => expect(faults.splice(0)).toEqual([]))
afterAll(async () => {
  await browser?.close()
  await worker?.stop()
  await database?.close()
})

function visit(path: string, token = worker.token) {
  return page.goto(`${worker.origin}/#/${path}${path.includes('?') ? '&' : '?'}token=${token}`)
}
const button = (name: string) => page.getByRole('button', { name, exact: true })
const shows = (selector: string, text: string) =>
  expect
    .poll(async () => (await page.locator(selector).allInnerTexts()).join(), WAIT)
    .toContain(text)
const one = async (sql: string) => (await database.rows(sql))[0][0]
const cellsOf = async (name: string) => {
  const cells = await page.locator(`tr:has(th:text("${name}")) td`).allInnerTexts()
  return cells.map((cell) => cell.replaceAll(',', '').split('\n')[0].trim())
}

async function expectAccessible() {
  if (await page.evaluate('window.axe === undefined')) await page.evaluate(axe.source)
  const violations: axe.Result[] = await page.evaluate(
    'axe.run({ resultTypes: ["violations"] }).then((result) => result.violations)',
  )
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')
  expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([])
}

test('a public project opens by name, and the form takes only a token that works', async () => {
  await page.getByLabel('Or open a public project').fill('store')
  await button('Open').click()
  await page.getByRole('link', { name: 'Builds' }).click()
  await shows('main', 'This page needs a token')
  await page.keyboard.type('wrong')
  await page.keyboard.press('Enter')
  await shows('[role=alert]', 'The token is not valid')
  await page.getByLabel('Token', { exact: true }).fill(worker.token)
  await page.keyboard.press('Enter')
  await shows('main', 'by_shop')
  await button('Sign out').click()
  await shows('main', 'This page needs a token')
  expect(await page.evaluate('JSON.stringify(localStorage)')).not.toContain(worker.token)
})

test('a stale token gives way to what is public, and no token stays in the history', async () => {
  await visit('store/explore', 'stale')
  await shows('main', 'The token is not valid. You are signed out')
  await visit('stor/builds')
  await shows('main', 'There is no project called "stor"')
  await visit('store/builds?ref=mian')
  await shows('main', 'no branch, tag or version called "mian"')
  const session = await page.context().newCDPSession(page)
  const { entries } = await session.send('Page.getNavigationHistory')
  expect(entries.filter(({ url }) => url.includes('token'))).toEqual([])
})

test('a token is told which scope it lacks', async () => {
  await visit('store/deployments', await worker.jwt({ scope: 'query' }))
  await shows('main', 'lacks the scope "preview"')
  await visit('store/builds', await worker.jwt({ scope: 'preview' }))
  await button('Refresh').click()
  await shows('[role=alert]', 'lacks the scope "admin"')
})

test('a preview is compared with production, to the last digit', async () => {
  await visit(`store/deployments?${ON_PREVIEW}`)
  await shows('.changes[aria-busy=false]', MARKUP)
  const [before, after] = ['sum(amount + 0.1)', 'sum(amount * 1.2)']
  const [expected] = await database.rows(
    `SELECT ${before}, ${after}, ${after} - ${before} FROM sale`,
  )
  expect(await cellsOf('revenue')).toEqual([
    'changed logic',
    expected[0],
    expected[1],
    `+${expected[2]}`,
  ])
  expect(await page.locator('.changes tbody tr').first().innerText()).toMatch(/^sold.*breaking/s)
  await shows('.branches', PREVIEW)
  expect(await page.locator('main img, main b').count()).toBe(0)
  await expectAccessible()
})

test('differences agree with Postgres', async () => {
  const numbers = [
    '0',
    '-0.30',
    '0.1',
    '1e+21',
    '1.5e-7',
    '-9007199254740993',
    '12.000000000000000001',
  ]
  const pairs = await database.rows(
    `SELECT a, b, b::numeric - a::numeric,
       round(100 * (b::numeric - a::numeric) / nullif(abs(a::numeric), 0), 1)
     FROM unnest($1::text[]) a, unnest($1::text[]) b WHERE a <> b`,
    [numbers],
  )
  for (const [before, after, amount, percent] of pairs) {
    const found = differenceOf(before, after)
    expect(found.amount.replace(/[+,]/g, '')).toBe(amount)
    expect(found.percent?.replace(/[+,%]/g, '') ?? null).toBe(percent)
  }
  expect(differenceOf('NaN', '1')).toBeUndefined()
})

test('builds show their failures, and a refresh is followed to its end', async () => {
  await visit(`store/builds?${ON_PREVIEW}`)
  await shows('.remarks', MARKUP)
  await page.getByLabel('Branch', { exact: true }).selectOption('')
  await expect.poll(() => cellsOf('by_shop'), WAIT).toContain('ready')
  await database.exec('INSERT INTO sale VALUES (4, 3, 5)')
  await button('Refresh').click()
  const rows = await one('SELECT count(DISTINCT shop_id) FROM sale')
  await expect
    .poll(async () => (await cellsOf('by_shop')).slice(0, 2), WAIT)
    .toEqual(['ready', rows])
  expect(await one(`SELECT count(*) FROM ${(await cellsOf('by_shop'))[3]}`)).toBe(rows)
  await page.emulateMedia({ colorScheme: 'dark' })
  await expectAccessible()
})

test('a rollback says what it will serve, and then serves it', async () => {
  const revenue = async () =>
    (await project.query({ dataset: 'sales', measures: ['revenue'] })).text
  await visit('store/deployments')
  await shows('.deployment-history', MARKUP)
  await shows('.deployment-history', 'Ann &amp; Co <ann@example.com>')
  await button('Roll back').click()
  await shows('dialog', firstVersion.slice(0, 8))
  await shows('dialog', 'may break queries that use sold in sales')
  await page.keyboard.press('Escape')
  expect(await revenue()).toContain(await one('SELECT sum(amount + 0.1) FROM sale'))

  await page.keyboard.press('Enter')
  await page.locator('dialog .primary').click()
  await shows('.deployment-history li:first-child', 'rollback')
  await shows('.branches [aria-current]', firstVersion.slice(0, 8))
  expect(await revenue()).toContain(await one('SELECT sum(amount) FROM sale'))
})

test('lineage is searched and walked by keyboard, and fits a phone', async () => {
  await page.setViewportSize({ width: 375, height: 700 })
  await visit('store/lineage')
  await button('by_shop (model)').waitFor()
  await expectAccessible()
  await page.getByRole('searchbox').fill('BY_S')
  await page.keyboard.press('Enter')
  await shows('.lineage-selected', 'by_shop')
  const traced = await page.locator('.lineage-node.traced > title').allTextContents()
  expect(traced.sort()).toEqual([
    'by_shop (model)',
    'sale (model)',
    'sale (table · warehouse)',
    'sales (dataset)',
  ])
  await button('by_shop (model)').press('ArrowRight')
  await page.keyboard.press('Enter')
  await shows('.lineage-selected', 'sales')
  const widthOf = async () => (await page.locator('.lineage-frame > svg').boundingBox()).width
  expect(await widthOf()).toBeGreaterThan(375)
  await button('Fit').click()
  expect(await widthOf()).toBeLessThan(375)
  expect(await page.evaluate('document.querySelector("main").scrollWidth')).toBe(375)
  await page.getByRole('link', { name: 'Open in Explore' }).click()
  await shows('main', 'Explore Sales')
  expect(decodeURIComponent(page.url())).toContain('explore?q={"dataset":"sales"')
})

test('a thousand models are drawn around one node', async () => {
  const models = Array.from({ length: 1000 }, (_, index) => `m${index}`)
  const json = {
    nodes: [
      { id: 'dataset:all', kind: 'dataset', name: 'all' },
      ...models.map((name) => ({ id: `model:${name}`, kind: 'model', name })),
    ],
    edges: models.flatMap((name, index) => [
      { from: `model:${name}`, to: 'dataset:all' },
      { from: `model:m${index - 1}`, to: `model:${name}` },
    ]),
  }
  await page.route('**/lineage', (route) => route.fulfill({ json }), { times: 1 })
  await visit('store/lineage')
  await shows('.lineage-extent', 'Showing 100 nodes around all. Another 901 do not fit')
  await page.getByRole('searchbox').fill('m999')
  await page.keyboard.press('Enter')
  await button('m999 (model)').waitFor()
  await shows('.lineage-sidebar', 'Upstream (999)')
})

test('a page that fails to render or to load leaves the rest working', async () => {
  await page.route('**/builds', (route) => route.fulfill({ json: { builds: [null] } }), {
    times: 1,
  })
  await visit('store/builds')
  await shows('main', 'This page could not be shown')
  await button('Start over').click()
  await shows('main', 'by_shop')

  await page.reload()
  await shows('main', 'by_shop')
  await page.route('**/chunks/*', (route) => route.fulfill({ status: 404 }), { times: 1 })
  await page.getByRole('link', { name: 'Lineage' }).click()
  await button('Reload').click()
  await button('by_shop (model)').waitFor()
})
