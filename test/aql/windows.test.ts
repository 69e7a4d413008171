import { afterAll, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { compile, serve } from './harness.ts'
import { ask, files, SETUP } from './sales.ts'

const FIELDS = `
  dimension nth {
    type: 'number'
    definition: @aql row_number(order: sale.day, partition: sale.buyer) ;;
  }
  measure so_far { type: 'number' definition: @sql {{ amount }} ;; aggregation_type: 'running sum' }
  measure record { type: 'number' definition: @aql sale.amount ;; aggregation_type: 'running max' }`

const database = await createDatabase(SETUP)
afterAll(() => database.close())
const served = await serve(database, files(FIELDS))

const YEAR = 'year_num(sale.day)'
const IN_2024 = { by: ['sale.day | month()'], where: ['sale.day matches @2024'] }

test.each([
  [
    'running measures of a model',
    ask(['sale.so_far', 'sale.record'], { by: ['sale.day | year()'] }),
    '2023-01-01,7,4 2024-01-01,255,128 ∅,511,256',
  ],
  [
    'a running total, with and without its history',
    ask(['running_total(total)', 'running_total!(total)'], IN_2024),
    '2024-01-01,24,31 2024-02-01,56,63 2024-04-01,248,255',
  ],
  [
    'a running total of last year',
    ask('running_total(total) | relative_period(sale.day, interval(-1 year))', IN_2024),
    '2024-01-01,1 2024-02-01,3 2024-04-01,7',
  ],
  [
    'a running total in the missing cells',
    ask('running_total(total, sale.day, fill_missing: true)', {
      by: ['shop.name', 'sale.day | month()'],
      where: ['sale.id in [5, 6]'],
    }),
    'b,2024-01-01,16 b,2024-02-01,16 c,2024-01-01,∅ c,2024-02-01,32',
  ],
  [
    'the axes of a pivot',
    ask(["previous(total, order: 'columns')", "window_sum(total, order: 'rows')"], {
      by: ['shop.region', YEAR],
      where: ['sale.id < 8'],
      pivot: ['d1'],
    }),
    'east,2023,∅,7 east,2024,7,88 west,2024,∅,120',
  ],
  [
    'the axes of an explore',
    `explore {
      dimensions { rows { shop.region } columns { y: ${YEAR} } }
      measures { before: previous(total, order: 'columns') }
      filters { sale.id < 8 }
    }`,
    'east,2023,∅ east,2024,7 west,2024,∅',
  ],
  [
    'a rank before the other filters on measures',
    ask('total', { by: ['shop.name'], where: ['rank(order: total | desc()) <= 2', 'total < 200'] }),
    '∅,128',
  ],
  [
    'a window among the rows kept so far',
    'sale | filter(sale.amount < 100) | filter(rank(order: sale.amount | desc()) <= 2) | select(sale.id)',
    '6 7',
  ],
  [
    "a table's window within each group",
    ask('sale | filter(row_number(order: sale.amount | desc()) == 1) | sum(sale.amount)', {
      by: ['shop.region'],
    }),
    'east,64 west,256 ∅,128',
  ],
  [
    "a dimension's window before the filter, and through a join",
    ask(['count(shop.id)', 'total'], { by: ['sale.nth'], where: IN_2024.where }),
    '1,1,160 2,1,8 3,1,16 4,1,64',
  ],
  [
    'a bare NULL',
    ask('previous(null, order: shop.region)', { by: ['shop.region'] }),
    'east,∅ west,∅',
  ],
])('%s', async (_, query, expected) => {
  expect(await served.shown(query)).toBe(expected)
})

test.each([
  ['ntile(0, order: total)', 7, '1 or more'],
  ['sum(rank(order: total))', 1, 'cannot hold a window'],
  ['total | where(rank(order: total) == 1)', 15, 'cannot test a window'],
  ['rank(order: rank(order: total))', 1, 'another window'],
  ['window_sum(total, 1..-1)', 19, 'backwards'],
  ["rank(order: 'row')", 13, 'expected one of'],
  ['previous(total, order: sale.day)', 1, 'does not group by'],
  ['running_total(count_distinct(sale.buyer))', 1, 'cannot add up'],
])('%s is refused', async (measure, column, message) => {
  expect(await served.refusal(ask(measure, { by: ['shop.name'] }))).toMatchObject({
    message: expect.stringContaining(message),
    hint: expect.any(String),
    column,
  })
})

test.each(['window_sum(total, -1000000000..0)', 'window_sum(total, 0..9999999999)'])(
  '%s is told how long a bound may be',
  async (measure) => {
    expect(await served.refusal(ask(measure, { by: ['shop.name'] }))).toMatchObject({
      message: 'the number in a range may have at most 9 digits',
      hint: expect.stringContaining('leave it out'),
      length: 10,
    })
  },
)

test('a pivot on a measure is refused', async () => {
  const refusal = await served.refusal(ask('total', { by: ['shop.name'], pivot: ['m0'] }))
  expect(refusal).toMatchObject({ file: 'pivot', message: expect.stringContaining('is a measure') })
})

test('a push takes metrics that need a grain, and places those that none could mend', async () => {
  const metrics = [
    'total - previous(total, order: sale.day | month())',
    'total | trailing_period(sale.day, 3)',
    "rank(order: 'rows')",
    'running_total(median(sale.amount))',
    'total | relative_period(sale.buyer, -1)',
  ].map((aql, index) => `metric m${index} { type: 'number' definition: @aql ${aql} ;; }`)
  const project = files('', metrics.join('\n'))
  const { diagnostics } = await compile(project, database.schemas)
  const lines = project['d.aml'].split('\n')
  expect(diagnostics.map(({ line }) => lines[line - 1]).sort()).toEqual(metrics.slice(3))
})
