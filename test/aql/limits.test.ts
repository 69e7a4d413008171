import { afterAll, beforeAll, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest } from '../../compiler/version.ts'
import { ADMINISTRATOR, NOBODY } from '../../compiler/viewer.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, type Served, serve } from './harness.ts'
import { ask, files, SETUP } from './sales.ts'

let database: TestDatabase
let served: Served

beforeAll(async () => {
  database = await createDatabase(SETUP)
  served = await serve(database, files())
})
afterAll(() => database.close())

const each = (count: number, make: (index: number) => unknown) =>
  Array.from({ length: count }, (_, index) => make(index))

/** Metrics that each use the one before. */
function chain(length: number, first: string, next: (before: string, index: number) => string) {
  const rest = each(length, (index) => `metric m${index + 1} = ${next(`m${index}`, index)};`)
  return `metric m0 = ${first}; ${rest.join(' ')}`
}
const doubled = (length: number, first = 'total') => chain(length, first, (m) => `${m} + ${m}`)
const measuring = (measures: unknown[]) =>
  `explore { dimensions { sale.month } measures { ${measures} } }`
const longList = { field: 'sale.id', op: 'in', value: each(10_000, (index) => index + 3) }

test.each([
  ['25000 words', ask('('.repeat(30_000))],
  ['200 levels', ask(`${'('.repeat(300)}total${')'.repeat(300)}`)],
  ['10000 values in this list', ask('total', { where: [`sale.id in [${each(10_001, String)}]`] })],
  ['1000 arguments', ask(`coalesce(${each(1001, () => 'total')})`)],
  ['1000 characters in this name', ask('a'.repeat(1001))],
  ['200 declarations', chain(200, 'total', () => 'total') + measuring(['m0'])],
  ['200 items in "measures"', measuring(each(201, (index) => `m${index}: total`))],
  ['parts', doubled(60) + measuring(['m60'])],
  [
    '50000 parts',
    doubled(8, `where(total, sale.buyer == '${'x'.repeat(500_000)}')`) + measuring(['m8']),
  ],
  ['200000 parts', doubled(11) + measuring(each(200, (index) => `c${index}: m11 + ${index}`))],
  [
    '500 subqueries',
    chain(60, 'total', (m, index) => `where(${m}, sale.amount > avg(sale.amount) + ${index})`) +
      measuring(['m60']),
  ],
  [
    '250000 parts',
    ask(
      each(
        150,
        (index) => `relative_period(total, sale.day, interval(-${index + 1} month))`,
      ) as string[],
      { by: ['sale.month'], where: [longList] },
    ),
  ],
])('a request is refused at %s', async (limit, request) => {
  const { code, message } = await served.refusal(request)
  expect(['limit', 'too-complex']).toContain(code)
  expect(message).toContain(limit)
})

test('the longest list works under many measures, and in AQL', async () => {
  const measures = each(200, (index) => `sum(sale.amount + ${index})`) as string[]
  const [row] = await served.rows(ask(measures, { where: [longList] }))
  expect(row.map(Number)).toEqual(each(200, (index) => 508 + 7 * index))
  expect(await served.shown(ask('total', { where: [`sale.id in [${longList.value}]`] }))).toBe(
    '508',
  )
})

test('a request hears of 20 mistakes at most', async () => {
  const outcome = await served.statement(ask(each(100, (index) => `unknown${index}`) as string[]))
  expect(outcome).toMatchObject({ diagnostics: { length: 20 } })
})

test('an error names a hidden field only to an admin, or to whoever wrote its name', async () => {
  const { version } = await compile(
    files(
      `dimension secret_key { type: 'number' hidden: true definition: @sql {{ #SOURCE.shop_id }} ;; }
       measure ranked { type: 'number' definition: @aql previous(sum(sale.amount), order: sale.secret_key) ;; }`,
      `metric secret_total { type: 'number' hidden: true definition: @aql sum(sale.amount) ;; }`,
    ),
    database.schemas,
  )
  async function said(body: object, viewer = NOBODY) {
    const query = parseQuery(JSON.stringify({ dataset: 'd', ...body }))
    if (query.ok === false) throw new Error('not a query')
    const manifest = parseManifest(version.manifest)
    const outcome = await translate(
      manifest,
      query.value,
      partLoaderOf(version),
      0,
      undefined,
      viewer,
    )
    expect(outcome.ok).toBe(false)
    return JSON.stringify(outcome)
  }
  expect(await said(ask('sale.ranked'), ADMINISTRATOR)).toContain('sale.secret_key')
  expect(await said(ask('sale.ranked'))).toContain('sale.(hidden)')
  expect(await said(ask(['sale.ranked', 'secret_totl', 'sum(sale.secret_ke)']))).not.toMatch(
    /secret_(key|total)/,
  )
  expect(await said(ask('total + sale.secret_key'))).toContain('sale.secret_key')
})
