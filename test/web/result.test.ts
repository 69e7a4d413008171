import axe from 'axe-core'
import type { Page } from 'playwright-core'
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { startBrowser } from '../support/browser.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { DATA, FILES, MARKUP } from './result-project.ts'

const PATIENCE = { timeout: 15_000, interval: 20 }
const MONTH = { field: 'sales.sold_on', grain: 'month' }
const money = (sql: string) => `to_char(${sql}, 'FM$999,999,990.00')`
const REVENUE = money('sum(amount)')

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
    timezoneId: 'America/Los_Angeles',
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

const result = () => page.locator('.result')
const button = (name: string) => result().getByRole('button', { name, exact: true })
const notice = (text: string) => result().getByRole('status').getByText(text).waitFor()
const eventually = <T>(read: () => Promise<T>) => expect.poll(read, PATIENCE)

async function follow(draft: object) {
  const q = JSON.stringify({ dataset: 'store', ...draft })
  await page.goto(`${worker.origin}/#/demo/explore?${new URLSearchParams({ q })}`)
}

function ask(dimensions: (string | object)[], measures: string[], rest: object = {}) {
  const selection = (field) => (typeof field === 'string' ? { field } : field)
  return follow({
    dimensions: dimensions.map(selection),
    measures: measures.map(selection),
    ...rest,
  })
}

function cells(part: 'thead' | 'tbody') {
  return result()
    .locator(`${part} tr`)
    .evaluateAll((rows) => rows.map((row) => Array.from(row.children, (cell) => cell.textContent)))
}

function chartTexts() {
  return result()
    .locator('canvas')
    .evaluateAll((all) => all.map((canvas) => canvas.getAttribute('aria-label')))
}

/** How many separate stretches of the first chart's width have this colour in them. */
function stretchesOf(colour: number[]) {
  return result()
    .locator('canvas')
    .first()
    .evaluate((canvas: HTMLCanvasElement, colour) => {
      const { width, height } = canvas
      const { data } = canvas.getContext('2d').getImageData(0, 0, width, height)
      const marks = Array(width).fill(' ')
      for (let at = 0; at < data.length; at += 4) {
        const isLike = colour.every((part, index) => Math.abs(data[at + index] - part) < 6)
        if (isLike && data[at + 3] > 100) marks[(at / 4) % width] = 'x'
      }
      return marks.join('').match(/x+/g)?.length ?? 0
    }, colour)
}

async function expectAccessible() {
  if (await page.evaluate('window.axe === undefined')) await page.evaluate(axe.source)
  const { violations } = await page.evaluate<axe.AxeResults>(
    `axe.run('.result', { resultTypes: ['violations'] })`,
  )
  expect(violations.map(({ id, nodes }) => [id, nodes[0].html])).toEqual([])
}

test('of 10,000 rows few are drawn, the keyboard reaches the last, and a heading sorts', async () => {
  await ask(['sales.id', 'sales.city'], ['sales.revenue'])
  const rows = await database.rows(`select id, city, ${money('amount')} from sales order by id`)
  await eventually(async () => (await cells('tbody')).slice(0, 10)).toEqual(rows.slice(0, 10))
  expect(await result().locator('table').getAttribute('aria-rowcount')).toBe('10001')

  await result().getByRole('region', { name: 'Rows' }).press('End')
  await eventually(async () => (await cells('tbody')).slice(-10)).toEqual(rows.slice(-10))
  expect((await cells('tbody')).length).toBeLessThan(60)
  const box = (selector: string) => result().locator(selector).last().boundingBox()
  await eventually(async () => {
    const [sheet, head, last] = [await box('.sheet'), await box('thead'), await box('tbody tr')]
    return [head.y - sheet.y, sheet.y + sheet.height - last.y - last.height].map(
      (gap) => Math.abs(gap) < 1,
    )
  }).toEqual([true, true])

  await button('Revenue').click()
  const direction = await result().locator('[aria-sort]').getAttribute('aria-sort')
  const extreme = direction === 'ascending' ? 'min(amount)' : 'max(amount)'
  const [[first]] = await database.rows(`select ${money(extreme)} from sales`)
  await eventually(async () => (await cells('tbody'))[0]?.[2]).toBe(first)
})

test('awkward values are shown as they are', async () => {
  const fields = ['id', 'name', 'at', 'day', 'extra'].map((name) => `oddities.${name}`)
  await ask(fields, ['oddities.total'], { timezone: 'Europe/Oslo' })
  await eventually(() => cells('tbody')).toEqual([
    ['2024', 'NULL', '2024-07-01 12:30:00', 'Mar 01 2024', '{"tags":["x","y"]}', '≈$0.00'],
    ['2025', 'null', '2024-01-02 00:30:00', 'Jan 01 2024', 'NULL', '$1.01'],
    ['2026', '', 'NULL', 'NULL', '"null"', 'NULL'],
    ['9007199254740993', MARKUP, 'NULL', 'NULL', 'NULL', '$9,007,199,254,740,993.25'],
  ])
  expect(await cells('thead')).toEqual([['Oddities › Id', MARKUP, 'At', 'Day', 'Extra', 'Total']])
  expect(await result().getByText('≈$0.00').getAttribute('title')).toBe('0.0004')
  const clipped = await result()
    .locator('td')
    .evaluateAll((all) => all.filter((cell) => cell.scrollWidth > cell.clientWidth).length)
  expect(clipped).toBe(0)

  await button('{"tags":["x","y"]}').click()
  const opened = await page.getByRole('dialog').locator('pre').textContent()
  expect(opened).toBe(JSON.stringify({ tags: ['x', 'y'] }, null, 2))
  await page.keyboard.press('Escape')
  await result().getByLabel('Exact values').check()
  await eventually(async () => (await cells('tbody'))[0][5]).toBe('0.0004')
  await result().getByLabel('Exact values').uncheck()
  await expectAccessible()
})

test('nests stand beside their row, at every level', async () => {
  await follow({ dataset: 'trade', view: 'overview' })
  const lines = await database.rows(`
    select region, ${money('sum(sum(amount)) over region')}, channel,
      to_char(sum(count(*)) over (partition by region, channel), 'FM9,999'), half, ${REVENUE},
      min(min(city)) over region
    from sales, lateral (select 'H' || ceil(extract(month from sold_on) / 6)) as halves (half)
    group by region, channel, half window region as (partition by region) order by 1, 3, 5`)
  const linesSpanned = [4, 4, 2, 2, 1, 1, 4]
  await eventually(() => cells('tbody')).toEqual(
    lines.map((line, at) => line.map((cell, track) => (at % linesSpanned[track] ? '' : cell))),
  )
  expect(await cells('thead')).toEqual([
    ['Region', 'Revenue', 'By Channel', 'First City'],
    ['Channel', 'Orders', 'By Half', 'City'],
    ['Half', 'Revenue'],
  ])
})

test('a pivot lays the chosen dimensions across', async () => {
  await ask(['sales.region', 'sales.channel', MONTH], ['sales.revenue'])
  await button('Pivot').click()
  const across = (...tests: string[]) =>
    tests.map((it) => money(`sum(amount) filter (where ${it})`))
  const month = `to_char(sold_on, 'Mon YYYY')`
  const byChannel = await database.rows(`
    select region, ${month}, ${across(`channel = 'app'`, `channel = 'web'`)}
    from sales group by 1, 2 order by 1, min(sold_on) limit 12`)
  await eventually(async () => (await cells('tbody')).slice(0, 12)).toEqual(byChannel)

  await result().getByRole('group', { name: 'Across' }).getByText('Region').click()
  const regions = ['East', 'North', 'South']
  const pairs = ['app', 'web'].flatMap((channel) =>
    regions.map((region) => `channel = '${channel}' and region = '${region}'`),
  )
  await eventually(() => cells('tbody')).toEqual(
    await database.rows(
      `select ${month}, ${across(...pairs)} from sales group by 1 order by min(sold_on)`,
    ),
  )
  expect((await cells('thead')).slice(0, 2)).toEqual([
    ['Sold On', 'app', 'web'],
    [...regions, ...regions],
  ])
  await expectAccessible()
})

test('a pivot keeps NULL, "null" and no row apart, and bounds its columns', async () => {
  const pivot = (name: string) => ({ display: { kind: 'pivot', pivot: [name] } })
  await ask(['oddities.kind', 'oddities.name'], ['oddities.total'], pivot('oddities.name'))
  await eventually(() => cells('tbody')).toEqual([
    ['a', '', '', '$1.01', '≈$0.00'],
    ['b', 'NULL', '$9,007,199,254,740,993.25', '', ''],
  ])
  expect((await cells('thead'))[0]).toEqual(['Kind', '', MARKUP, 'null', 'NULL'])

  await ask(['sales.region', 'sales.city'], ['sales.revenue', 'sales.orders'], pivot('sales.city'))
  await notice('the first 100 of 307 values of City')
  await result()
    .locator('.sheet')
    .evaluate((sheet) => sheet.scrollTo({ left: sheet.scrollWidth }))
  await eventually(async () =>
    (await cells('tbody')).map((row) => [row[0], ...row.slice(-2)]),
  ).toEqual(
    await database.rows(
      `select region, ${REVENUE}, count(*) from sales where city = 'City 99' group by 1 order by 1`,
    ),
  )
  expect((await cells('tbody'))[0].length).toBeLessThan(40)
})

test('a line breaks at a missing month, unlike measures get a scale each, and colours follow the theme', async () => {
  await ask([MONTH], ['sales.revenue', 'sales.orders'])
  const months = await database.rows(`
    select ${REVENUE} || ' (' || to_char(min(sold_on), 'Mon YYYY') || ')'
    from sales group by date_trunc('month', sold_on) order by sum(amount)`)
  await eventually(chartTexts).toEqual([
    expect.stringContaining(`Revenue: 11 values, lowest ${months[0]}, highest ${months.at(-1)}.`),
    expect.stringContaining('Line chart of Orders by Sold On.'),
  ])
  await eventually(() => stretchesOf([0x00, 0x72, 0xb2])).toBe(2)
  await page.emulateMedia({ colorScheme: 'dark' })
  await eventually(() => stretchesOf([0x56, 0xb4, 0xe9])).toBe(2)
  await expectAccessible()
  await page.emulateMedia({ colorScheme: 'light' })
})

test('a chart says what it leaves out, and what it cannot draw', async () => {
  await ask([MONTH, 'sales.city'], ['sales.revenue'], { display: { kind: 'line' } })
  await notice('Showing 8 of 307 values of City')
  await eventually(() => result().getByRole('listitem').count()).toBe(8)

  await ask(['sales.city'], ['sales.revenue'], { display: { kind: 'bar' }, limit: '60' })
  await notice('the first 50 of 60 values of City')
  await notice('cut the answer off after 60 rows')
  await eventually(chartTexts).toEqual([expect.stringContaining('Revenue: 50 values')])
  await button('Line').click()
  await notice('needs a dimension that is a date or a number')

  await ask([MONTH, 'sales.region', 'sales.channel'], ['sales.revenue'], {
    display: { kind: 'bar' },
  })
  await notice('their points would collide. Remove Channel')
  expect(await chartTexts()).toEqual([])
})

test('measures alone are shown as numbers, in AQL too', async () => {
  await follow({ mode: 'text', text: 'explore { measures { sales.revenue, sales.orders } }' })
  const [totals] = await database.rows(
    `select ${REVENUE}, to_char(count(*), 'FM99,999') from sales`,
  )
  await eventually(() => result().locator('dd').allTextContents()).toEqual(totals)
})
