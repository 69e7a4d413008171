import { readFile } from 'node:fs/promises'
import axe from 'axe-core'
import type { Page } from 'playwright-core'
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { readCsv } from '../interfaces/read-csv.ts'
import { startBrowser } from '../support/browser.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { run } from '../support/process.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { AWKWARD, DATA, FILES, MARKUP, WIDE_FIELDS } from './explore-project.ts'

const PATIENCE = { timeout: 20_000, interval: 20 }
const TOTAL = { dataset: 'store', measures: [{ field: 'sales.total' }] }
const BY_REGION = { ...TOTAL, dimensions: [{ field: 'sales.region' }] }

let database: TestDatabase
let worker: TestWorker
let browser: Awaited<ReturnType<typeof startBrowser>>
let page: Page
let faults: string[]

beforeAll(async () => {
  const starting = startBrowser()
  database = await createDatabase(DATA)
  worker = await startWorker(database.env)
  await (await worker.project('demo')).deploy(FILES)
  browser = await starting
  ;({ page, faults } = await browser.open(`${worker.origin}/#/demo/explore?token=${worker.token}`, {
    permissions: ['clipboard-read', 'clipboard-write'],
    reducedMotion: 'reduce',
  }))
  page.setDefaultTimeout(PATIENCE.timeout)
})
afterEach(() => expect(faults.splice(0)).toEqual([]))
afterAll(async () => {
  await browser?.close()
  await worker?.stop()
  await database?.close()
})

const button = (name: string) => page.getByRole('button', { name, exact: true })
const item = (name: string) => page.getByRole('group', { name, exact: true })
const facts = () => page.locator('.facts')
const see = (text: string | RegExp, within = page.locator('main')) =>
  expect.poll(() => within.getByText(text).first().isVisible(), PATIENCE).toBe(true)

/** Follows a link to a draft, which is shown as a table. */
async function follow(draft: object | string, token = worker.token) {
  const q =
    typeof draft === 'string' ? draft : JSON.stringify({ display: { kind: 'table' }, ...draft })
  await page.goto(`${worker.origin}/#/demo/explore?${new URLSearchParams({ q, token })}`)
  await page.waitForURL((url) => !url.hash.includes('token='))
}

async function expectRows(sql: string) {
  const shown = () =>
    page.locator('.outcome-answer[data-stale="false"] :is(tr, [role="row"])').evaluateAll((rows) =>
      rows
        .map((row) => Array.from(row.querySelectorAll('td, [role="cell"], [role="gridcell"]')))
        .filter((cells) => cells.length > 0)
        .map((cells) => cells.map((cell) => cell.textContent?.replace(/(?<=\d),(?=\d)/g, ''))),
    )
  const expected = await database.rows(sql)
  expect(expected.length).toBeGreaterThan(0)
  await expect.poll(shown, PATIENCE).toEqual(expected)
}

async function pick(search: string) {
  await page.getByLabel('Search fields').fill(search)
  await page.keyboard.press('Enter')
}

async function copied(label: string) {
  await button(label).click()
  await button('Copied').first().waitFor()
  return page.evaluate(() => navigator.clipboard.readText())
}

async function expectAccessible() {
  if (await page.evaluate('window.axe === undefined')) await page.evaluate(axe.source)
  const { violations } = await page.evaluate<axe.AxeResults>(
    `axe.run({ include: 'main', exclude: '.result' }, { resultTypes: ['violations'] })`,
  )
  const grave = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')
  expect(grave.map(({ id, nodes }) => [id, nodes[0].html, nodes[0].failureSummary])).toEqual([])
}

test('a starter runs in one click, and Back and Forward walk through the changes', async () => {
  await button('Total by region').click()
  await see('3 rows', facts())
  await button('Table').click()
  const byRegion = 'select region, sum(amount) from sales group by 1 order by 2 desc'
  await expectRows(byRegion)
  await button('descending').click()
  await page.getByLabel('Limit').fill('2')
  const lowest = 'select region, sum(amount) from sales group by 1 order by 2 limit 2'
  await expectRows(lowest)
  await see('More past the limit', facts())

  await page.goBack()
  await page.goBack()
  await expectRows(byRegion)
  await page.goForward()
  await page.goForward()
  await expectRows(lowest)
  await see(/^\s*Cached/, facts())
  await button('Run fresh').click()
  await see('Not cached', facts())

  const link = await copied('Copy link')
  expect(link).not.toContain(worker.token)
  expect(link).toBe(page.url())
})

test.each([
  ['AML', TOTAL],
  ['Malloy', { dataset: 'lines', model: 'all.malloy', measures: [{ field: 'total' }] }],
])('grains, fill, periods and the time zone on %s', async (_, draft) => {
  await follow(draft)
  await expectRows('select sum(amount) from sales')
  await pick('sold at')
  await page.getByLabel('fill gaps').check()
  await page.getByLabel('Time zone').fill('tokyo')
  await page.getByRole('option', { name: 'Asia/Tokyo' }).click()
  await button('Filter by Sold At').click()
  await page.getByLabel('Period').fill('2024-02-10 - 2024-06')
  await page.keyboard.press('Enter')
  await see('5 rows', facts())
  const totals = await database.rows(`
    select sum(amount) from sales where sold_at >= '2024-02-10 00:00+09'
    group by date_trunc('month', sold_at, 'Asia/Tokyo') order by min(sold_at)`)
  const cells = page.locator('.outcome-answer :is(td, [role="cell"], [role="gridcell"]):last-child')
  const filled = (await cells.allTextContents()).filter((text) => /[1-9]/.test(text))
  expect(filled).toEqual(totals.flat())
})

test('an unfinished filter says so, and a mistake stands beside its item', async () => {
  await follow(BY_REGION)
  await button('Filter by Item').click()
  await see('not applied', item('filter on Item'))
  await see('1 unfinished item is not applied', facts())
  await button('Filter by Amount').click()
  await item('filter on Amount').getByLabel('Value').fill('1,5')
  await see(/"1,5" is not a number/, item('filter on Amount'))
  expect(await item('filter on Item').locator('.complaint').count()).toBe(0)
  await expectAccessible()

  await item('filter on Amount').getByLabel('Value').fill('15')
  await button('Filter by Gift').click()
  await button('Add an expression to Measures').click()
  await item('custom_1').getByLabel('Expression').fill('max(sales.amount)')
  await expectRows(`
    select region, sum(amount), max(amount) from sales
    where amount >= 15 and is_gift group by 1 order by 1`)
})

test('suggestions narrow, obey row rules, and work by keyboard', async () => {
  await follow(BY_REGION, await worker.jwt({ attributes: { regions: ['north'] } }))
  await expectRows(`select region, sum(amount) from sales where region = 'north' group by 1`)
  await page.getByLabel('Search fields').fill('item')
  for (const key of ['ArrowDown', 'ArrowRight', 'Enter']) await page.keyboard.press(key)
  const offered = () => page.getByRole('listbox').getByRole('option').allTextContents()
  await expect.poll(offered, PATIENCE).toEqual(['north-0', 'north-1', 'north-2', 'north-3'])
  await page.keyboard.type('-2')
  await expect.poll(offered, PATIENCE).toEqual(['north-2'])
  for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key)
  await expectRows(`select region, sum(amount) from sales where item = 'north-2' group by 1`)
  await page.getByLabel('Search fields').clear()

  await button('SQL').click()
  await see('The SQL is not shown to you')
  await button('Result').click()
})

test('the copied curl gives the same rows, whatever the values hold', async () => {
  const filters = [
    { field: 'sales.item', op: 'in', values: [AWKWARD, 'east-0'] },
    { field: 'sales.id', op: 'in', values: ['9007199254740993'] },
  ]
  await follow({ ...TOTAL, dimensions: [{ field: 'sales.item' }], filters })
  await expectRows('select item, amount from sales where id = 9007199254740993')
  await see(MARKUP, page.getByRole('complementary'))
  expect(await page.locator('main img').count()).toBe(0)

  await button('curl').click()
  const command = await copied('Copy curl')
  expect(command).not.toContain(worker.token)
  const { stdout } = await run('sh', ['-c', command], { env: { LEDGE_TOKEN: worker.token } })
  expect(JSON.parse(stdout).rows).toEqual([{ 'sales.item': AWKWARD, 'sales.total': 11 }])

  await button('TypeScript').click()
  const program = (await page.locator('.explore-code pre').textContent()) ?? ''
  const [importing, ...body] = program.split('\n')
  expect(importing).toBe("import { createClient } from 'ledge/client'")
  const script = `return (async () => { ${body.join('\n')}; return rows })()`
  const { createClient } = await import('../../client/index.ts')
  const env = { LEDGE_TOKEN: worker.token }
  const rows = await new Function('createClient', 'process', script)(createClient, { env })
  expect(rows).toEqual(JSON.parse(stdout).rows)

  await button('SQL').click()
  await see('9007199254740993', page.getByRole('region', { name: 'SQL' }))
  await button('Result').click()
})

test('an answer that is being replaced is marked, and the run before is cancelled', async () => {
  await follow(BY_REGION)
  await see('3 rows', facts())
  await database.exec('begin; lock table sales')
  try {
    const sent = page.waitForRequest('**/query')
    await pick('gift')
    const first = await sent
    await see('This is the previous result', facts())
    const cancelled = page.waitForEvent('requestfailed')
    await button('Remove Region').click()
    expect(await cancelled).toBe(first)
  } finally {
    await database.exec('commit')
  }
  await see('2 rows', facts())
})

test('a pivot tells the query which column is across', async () => {
  const share = {
    name: 'share',
    expr: "round(100 * percent_of_total(sales.total, 'row_total'), 0)",
  }
  const dimensions = [{ field: 'sales.is_gift' }, { field: 'sales.region' }]
  const display = { kind: 'pivot', pivot: ['sales.region'] }
  await follow({ dataset: 'store', dimensions, measures: [share], display })
  await see('6 rows', facts())
  const shares = await database.rows(`
    select round(100 * sum(amount) / sum(sum(amount)) over (partition by is_gift))
    from sales group by is_gift, region order by is_gift, region`)
  const cells = await page.locator('.outcome-answer td').allTextContents()
  expect(cells.filter((text) => /^\d+$/.test(text))).toEqual(shares.flat())
})

test('params, views, and sources that share a name', async () => {
  await follow({ dataset: 'store', measures: [{ field: 'sales.large' }] })
  await button('Floor (number param)').click()
  await item('param Floor').locator('input:focus').fill('40')
  await page.keyboard.press('Enter')
  await expectRows('select count(*) from sales where amount > 40')

  await page.getByLabel('Dataset').selectOption('Lines (gifts.malloy)')
  await pick('total')
  await button('Table').click()
  await expectRows('select sum(amount) from sales where is_gift')

  await page.getByLabel('Dataset').selectOption('Lines (all.malloy)')
  await pick('by region')
  await button('Table').click()
  await pick('floor')
  await item('param FLOOR').getByLabel('Value').fill('30.50')
  await expectRows('select region, sum(amount) from sales where amount > 30 group by 1 order by 1')

  const params = [{ field: 'IDS', op: 'in', values: ['2', '9007199254740993'] }]
  await follow({ dataset: 'lines', model: 'all.malloy', measures: [{ field: 'picked' }], params })
  await expectRows('select sum(amount) from sales where id in (2, 9007199254740993)')
})

test.each([
  {
    language: 'AQL',
    draft: BY_REGION,
    wrong: "// 😀\nexplore {\n  filters { sales.item != '😀' } measures { sales.totl } }",
    typed: 'sales.tot',
    where: 'true',
  },
  {
    language: 'Malloy',
    draft: {
      dataset: 'lines',
      model: 'gifts.malloy',
      dimensions: [{ field: 'region' }],
      measures: [{ field: 'total' }],
    },
    wrong: "// Gifts\nrun: lines -> {\n  where: item != '😀'; aggregate: totl }",
    typed: 'tot',
    where: 'is_gift',
  },
])('the $language editor marks a mistake in place, completes and runs', async (each) => {
  await follow(each.draft)
  await button(each.language).click()
  await see('3 rows', facts())
  const editor = page.getByLabel('Query text')
  await editor.fill(each.wrong)
  await see('Out of date', facts())
  if (each.language === 'AQL') {
    await page.reload()
    await see('totl', editor)
  }
  await editor.press('ControlOrMeta+Enter')
  await see(/Line 3, column \d+/)
  expect((await page.locator('.cm-lintRange-error').allTextContents()).join('')).toMatch(
    /^(sales\.)?totl$/,
  )

  await editor.fill(each.wrong.replace(/\S*totl.*/, ''))
  await page.keyboard.type(each.typed)
  await page.locator('.cm-tooltip-autocomplete').getByRole('option', { name: /total/ }).click()
  await page.keyboard.insertText(each.language === 'AQL' ? ' } }' : ' }')
  await editor.press('ControlOrMeta+Enter')
  await expectRows(`select sum(amount) from sales where ${each.where}`)
  expect(await page.locator('.cm-lintRange-error').count()).toBe(0)
})

test('the editor is accessible in the dark, and the builder fits a phone', async () => {
  await page.emulateMedia({ colorScheme: 'dark' })
  await follow({ dataset: 'store', mode: 'text', text: 'explore { measures { sum(sales.id) } }' })
  await see('1 row', facts())
  await expectAccessible()

  await page.setViewportSize({ width: 375, height: 700 })
  await follow({ ...BY_REGION, filters: [{ field: 'sales.item', op: 'in', values: [AWKWARD] }] })
  await button('Fields').click()
  await button('Sold At (datetime dimension)').click()
  await page.getByLabel('Values').click()
  await page.getByRole('option', { name: 'east-0' }).waitFor()
  expect(await page.locator('main').evaluate((main) => main.scrollWidth)).toBeLessThanOrEqual(375)
  await expectAccessible()
  await page.setViewportSize({ width: 1360, height: 820 })
})

test('thousands of fields are drawn a part at a time, and all can be found', async () => {
  await follow({ dataset: 'wide', limit: '1' })
  await button('Plus 0 (number dimension)').waitFor()
  expect(await page.locator('.field-row').count()).toBeLessThan(WIDE_FIELDS / 10)
  await pick(`plus_${WIDE_FIELDS - 1}`)
  await expectRows(`select min(amount) + ${WIDE_FIELDS - 1} from sales`)
})

test('a return to the window shows what was pushed, and tells like labels apart', async () => {
  const project = await worker.project('edited')
  const deploy = (measures: string) =>
    project.deploy({
      'sales.malloy': `
        source: twin is warehouse.table('public.sales') extend { primary_key: id }
        source: lines is twin extend { join_one: twin with id; measure: ${measures} }`,
    })
  await deploy('total is amount.sum()')
  const dimensions = [{ field: 'region' }, { field: 'twin.region' }]
  const draft = { dataset: 'lines', dimensions, measures: [{ field: 'total' }] }
  const q = JSON.stringify({ ...draft, display: { kind: 'table' } })
  await page.goto(`${worker.origin}/#/edited/explore?${new URLSearchParams({ q })}`)
  await expectRows('select region, region, sum(amount) from sales group by 1 order by 1')
  const headings = await page.locator('.outcome-answer thead th').allTextContents()
  expect(headings).toEqual(['Lines › Region', 'Twin › Region', 'Total'])

  await deploy('total is amount.max(), least is amount.min()')
  await page.evaluate(`dispatchEvent(new Event('focus'))`)
  await button('Least (number measure)').waitFor()
  await expectRows('select region, region, max(amount) from sales group by 1 order by 1')
  await follow(TOTAL)
})

test('a damaged link says what is wrong with it', async () => {
  const cases: [object | string, string | RegExp][] = [
    ['{"dataset":"sto', 'may have been cut short'],
    ['[1]', 'It holds no query'],
    [{ ...TOTAL, attributes: { regions: [] } }, 'cannot read “attributes”'],
    [{ ...TOTAL, filters: [{ field: 'a', op: 'like', values: [] }] }, 'cannot read “filters[0]”'],
    [{ ...TOTAL, display: { kind: 'pie' } }, 'cannot read “display.kind”'],
    [{ ...TOTAL, measures: [{ field: '__proto__' }] }, /This query cannot run/],
    [{ ...TOTAL, limit: '-1' }, 'The limit is not applied'],
    [{ ...TOTAL, timezone: 'Mars' }, 'There is no time zone called "Mars"'],
    [{ dataset: 'lines' }, 'Several files define “lines”'],
    [{ dataset: MARKUP }, `“${MARKUP}” is not on this branch`],
  ]
  for (const [draft, message] of cases) {
    await follow(draft)
    await see(message)
  }
  await button('Start a new query').click()
  await button('Total overall').waitFor()
})

test('a result downloads as CSV, and a failure or a cut is told', async () => {
  async function download() {
    const [file] = await Promise.all([
      page.waitForEvent('download'),
      button('Download CSV').click(),
    ])
    return [file.suggestedFilename(), await readFile(await file.path(), 'utf8')]
  }
  await follow({ ...TOTAL, dimensions: [{ field: 'sales.id' }, { field: 'sales.item' }] })
  await see('62 rows', facts())
  const [name, csv] = await download()
  expect([name, csv[0]]).toEqual(['store.csv', '\ufeff'])
  expect(readCsv(csv.slice(1))).toEqual([
    ['sales.id', 'sales.item', 'sales.total'],
    ...(await database.rows('select id, item, amount from sales order by id')),
  ])

  await page.getByLabel('Limit').fill('2')
  await see('More past the limit', facts())
  await page.route(/format=csv/, (route) => route.abort(), { times: 1 })
  await button('Download CSV').click()
  await see('Not downloaded', facts())
  expect((await download())[0]).toBe('store-first-2.csv')
  expect(await facts().textContent()).not.toContain('Not downloaded')
})
