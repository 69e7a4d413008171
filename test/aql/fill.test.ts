import { afterAll, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { serve } from './harness.ts'
import { ask, files, SETUP } from './sales.ts'

const database = await createDatabase(SETUP)
afterAll(() => database.close())
const settings = { week_start: 'sunday', fiscal_year_start: 4 }
const served = await serve(database, { ...files(), 'ledge.json': JSON.stringify(settings) })

const filled = (grain: string, field = 'sale.day') => ({ field, grain, fill: true })
const MONTH = filled('month')
const SPRING = 'sale.day matches @(2024-01 - 2024-04)'

test.each([
  [
    'an open end',
    { where: ['sale.day >= @2024-02-10'] },
    '2024-02-01,32 2024-03-01,∅ 2024-04-01,192',
  ],
  [
    'an open start',
    { where: ['sale.day < @2023-06-01'] },
    '2023-01-01,1 2023-02-01,2 2023-03-01,∅ 2023-04-01,4 2023-05-01,∅',
  ],
  [
    'two ranges',
    { where: ['sale.day matches @(2023-03 - 2023-04) or sale.day matches @(2024-02 - 2024-03)'] },
    '2023-03-01,∅ 2023-04-01,4 2024-02-01,32 2024-03-01,∅',
  ],
  [
    'a range left out',
    { where: [{ not: { field: 'sale.day', op: 'matches', value: '2023' } }] },
    '2024-01-01,24 2024-02-01,32 2024-03-01,∅ 2024-04-01,192 ∅,256',
  ],
  [
    'a later page of no facts',
    { where: ['sale.day matches @2021'], offset: 10 },
    '2021-11-01,∅ 2021-12-01,∅',
  ],
  [
    'a filter on a measure',
    { by: [filled('quarter')], where: ['count(sale.id) == 0'] },
    '2023-07-01,∅ 2023-10-01,∅',
  ],
  [
    'each region, NULL among them',
    { by: ['shop.region', MONTH], where: ['sale.day matches @(2024-03 - 2024-04)'] },
    'east,2024-03-01,∅ east,2024-04-01,64 ∅,2024-03-01,∅ ∅,2024-04-01,128',
  ],
  [
    "a calendar's year",
    { by: [filled('quarter', 'calendar.day'), 'calendar.year'], where: ['calendar.year == 2024'] },
    '2024-01-01,2024,56 2024-04-01,2024,192 2024-07-01,2024,∅ 2024-10-01,2024,∅',
  ],
  [
    'fiscal years',
    { by: [filled('fiscal_year')], where: ['sale.day matches @(2022 - 2023)'] },
    '2021-04-01,∅ 2022-04-01,3 2023-04-01,4',
  ],
  [
    'weeks from Sunday',
    { by: [filled('week')], where: ['sale.day matches @(2024-01-01 - 2024-01-14)'] },
    '2023-12-31,∅ 2024-01-07,8 2024-01-14,∅',
  ],
  [
    'a leap day',
    { by: [filled('day')], where: ['sale.day matches @(2024-02-28 - 2024-03-01)'] },
    '2024-02-28,∅ 2024-02-29,32 2024-03-01,∅',
  ],
])('a fill with %s', async (_, asked, expected) => {
  expect(await served.shown(ask('total', { by: [MONTH], ...asked }))).toBe(expected)
})

test.each([
  ['count(sale.id)', '2 1 0 2'],
  ['running_total(total)', '24 56 56 248'],
  ['previous(total, order: sale.day)', '∅ 24 32 ∅'],
  ['window_avg(total, -1..0, order: sale.day)', '24 28 32 192'],
  ["total | period_to_date('year', sale.day)", '24 56 56 248'],
  ['total | relative_period(sale.day, -1)', '∅ 24 32 ∅'],
  ['total | of_all()', '511 511 511 511'],
])('%s sees the added month', async (measure, expected) => {
  const shown = await served.shown(ask(measure, { by: [MONTH], where: [SPRING] }))
  expect(shown.replace(/2024-0\d-01,/g, '')).toBe(expected)
})

test.each([
  ['hour', '2023-03-12', 23],
  ['hour', '2023-11-05', 25],
  ['minute', '2023-11-05', 1500],
])('every %s of %s in New York', async (grain, day, count) => {
  const asked = { by: [filled(grain, 'tick.at')], where: [`tick.at matches @${day}`] }
  const rows = await served.rows(ask('count(tick.id)', { ...asked, timezone: 'America/New_York' }))
  expect(new Set(rows.map(([start]) => start)).size).toBe(count)
  expect(rows).toHaveLength(count)
})

test('too many rows are refused, by the compiler where the filters tell', async () => {
  const by = [filled('minute', 'tick.at')]
  const refusal = await served.refusal(ask('sum(tick.n)', { by, where: ['tick.at matches @2024'] }))
  expect(refusal).toMatchObject({ code: 'limit', file: 'dimensions[0]' })
  await expect(served.rows(ask('sum(tick.n)', { by }))).rejects.toThrow('more than 100000 rows')
})
