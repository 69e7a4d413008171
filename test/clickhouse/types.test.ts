/** ClickHouse's own types, views and sort keys, which the copies of Postgres's tables never have. */

import { afterAll, describe, expect, test } from 'vitest'
import { clickhouseWarehouse } from '../../warehouse/clickhouse/clickhouse.ts'
import { schemaReaderFor } from '../../warehouse/connections.ts'
import { compile, serve } from '../aql/harness.ts'
import type { TestDatabase } from '../support/database.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startClickhouse } from './server.ts'

const server = await startClickhouse(scratchFolder())
const warehouse = clickhouseWarehouse({ url: server.url, secret: 'URL' })
const database = {
  schemas: schemaReaderFor({ LEDGE_WAREHOUSE_URL: server.url }),
  run: warehouse.query,
} as TestDatabase
afterAll(() => server.stop())

let tables = 0

/** The model `t`, with the fields `id` and `x`. The dataset `ruled` has a row rule on `x`. */
function served(table: string, declared: string) {
  const rest = "data_source_name: 'w' models: [t] relationships: []"
  return serve(database, {
    'd.aml': `Model t { type: 'table' table_name: '${table}'
        dimension id { type: 'number' } dimension x { type: '${declared}' } }
      Dataset d { ${rest} }
      Dataset ruled { ${rest}
        permission own { field: r(t.x) operator: 'matches_user_attribute' value: 'x' } }`,
  })
}

async function holding(type: string, declared: string, values: string[]) {
  const table = `t${++tables}`
  await server.sql(`create table ${table} (id Int8, x ${type}) order by id`)
  await server.sql(`insert into ${table} values ${values.map((it, at) => `(${at}, ${it})`)}`)
  return served(table, declared)
}

const eachRow = (expr: string) => `dimension t.y = ${expr}; explore { dimensions { t.id, t.y } }`
const upTo = (count: number, item: (at: number) => unknown) =>
  Array.from({ length: count }, (_, at) => item(at))
const uuid = (n: number) => `a0000000-0000-0000-0000-${String(n).padStart(12, '0')}`

test.each([
  ['Decimal(38, 18)', ["'9999999999999999999.5'"], 'div(t.x, 7)', '1428571428571428571'],
  ['Decimal(76, 38)', ["'-100.5'"], 'div(t.x, 7)', '-14'],
  ['Nullable(Decimal(18, 9))', ['999999999', 'null'], 'div(t.x, 0.7)', '1428571427 ∅'],
  ['Decimal(9, 2)', ['0', '-0.05'], 'div(1, t.x)', '∅ -20'],
  ['UInt256', [`'${'7'.repeat(45)}'`], 'div(t.x, 7)', '1'.repeat(45)],
  ['UInt32', ['5', '6'], 'previous(t.x, default: -1, order: t.id)', '-1 5'],
  ['Nullable(Float64)', ['1.5', 'nan', 'null'], "cast(t.x, 'text')", '1.5 NaN ∅'],
  ['UInt8', ['1', '255'], `t.x in [${upTo(20, (at) => 256 + at)}, -1]`, 'f f'],
  ['UInt64', ['1', '18446744073709551615'], 't.x in [-1, 1]', 't f'],
  ['UInt64', ['1', '18446744073709551615'], 't.x == 18446744073709551615', 'f t'],
  ['Decimal(9, 2)', ['0.05', '0.06'], 't.x >= 0.055', 'f t'],
])('%s of %s: %s', async (type, values, expr, expected) => {
  const { shown } = await holding(type, 'number', values)
  expect((await shown(eachRow(expr))).replace(/\d+,/g, '')).toBe(expected)
})

test.each([
  ["Enum8('b' = 1, 'a' = 2)", "'b'", ['1', 'nope', 'B']],
  ['UUID', `'${uuid(1)}'`, [uuid(1).toUpperCase(), uuid(1).replaceAll('-', ''), 'nope']],
  ['IPv4', "'10.0.0.1'", ['010.0.0.1', '167772161', '10.0.0.256']],
])('a value of %s equals its own text, and no other spelling', async (type, value, others) => {
  const { shown } = await holding(`Nullable(${type})`, 'text', [value, 'null'])
  expect(await shown(eachRow(`t.x == ${value}`))).toBe('0,t 1,∅')
  for (const other of others) expect(await shown(eachRow(`t.x == '${other}'`))).toBe('0,f 1,∅')
})

test.each([
  ['1900-01-01 00:00:00', 'America/New_York', '1899-12-31 19:00:00'],
  ['2299-12-31 23:59:59', 'Asia/Tokyo', '2300-01-01 08:59:59'],
])('%s, at the end of the range, is on the clock in %s', async (instant, timezone, clock) => {
  const { shown } = await holding("DateTime64(3, 'UTC')", 'datetime', [`'${instant}'`])
  expect(await shown({ aql: "cast(t.x, 'text')", timezone })).toBe(clock)
})

test.each([
  ["max(cast(t.x, 'number')) | where(t.x != 'n/a')", '12'],
  ['min(ln(len(t.x) - 2)) | where(len(t.x) > 2)', '0'],
  ['sum(6 / len(t.x))', '5'],
  ['sum(mod(5, len(t.x)))', '3'],
])('%s does not fail on a row that it leaves out', async (expr, expected) => {
  const { shown } = await holding('LowCardinality(Nullable(String))', 'text', [
    "'12'",
    "'n/a'",
    'null',
  ])
  expect(await shown(`explore { measures { m: ${expr}, n: count(t.id) } }`)).toBe(`${expected},3`)
})

describe("a model's SQL that divides a decimal", async () => {
  await server.sql('create table priced order by () as select toDecimal64(1, 2) as price, 3 as n')
  const pushed = async (query: string, field: string) => {
    const text = `Model q { type: 'query' data_source_name: 'w'
      query: @sql ${query} ;;
      dimension x { type: 'number' definition: @sql ${field} ;; } }
      Dataset d { data_source_name: 'w' models: [q] relationships: [] }`
    const { diagnostics } = await compile({ 'd.aml': text }, database.schemas)
    return diagnostics.map(({ line, column, message }) => [
      text.split('\n')[line - 1][column - 1],
      message,
    ])
  }
  const ALL = 'select * from priced'

  test.each([
    [ALL, '{{ #SOURCE.price }} / 3 * 100.0'],
    [ALL, 'if({{ #SOURCE.price }} / 3 > 0.333, 1, 0)'],
    [
      "select sum(price) / count() as x from priced where 'a/b' != '' -- and/or\n",
      '{{ #SOURCE.x }}',
    ],
  ])('is refused at the slash: %s, %s', async (query, field) => {
    expect(await pushed(query, field)).toEqual([['/', expect.stringContaining('only 2 places')]])
  })

  test.each([
    '{{ #SOURCE.price }} * 1.0 / 3',
    'toDecimal128({{ #SOURCE.price }}, 12) / 3',
    '{{ #SOURCE.n }} / 2',
  ])('is accepted as %s', async (field) => {
    expect(await pushed(ALL, field)).toEqual([])
  })
})

test('a column that has lost its sign since the push is an error', async () => {
  const { rows } = await holding('Int64', 'number', ['1'])
  await server.sql(`alter table t${tables} modify column x UInt64`)
  await expect(rows('sum(t.x)')).rejects.toThrow('no longer of the type Int64; push again')
})

describe('a view gives the rows that its author sees', async () => {
  await server.sql('create table a order by id as select number as id, number as n from numbers(4)')
  await server.sql('create table b order by id as select number as id, 7 as m from numbers(2)')
  test.each([
    'select a.id as id, b.m as x from a left join b on a.id = b.id',
    'select a.id as id, if(b.m = 0, 100, 1) as x from a left join b on a.id = b.id',
    'select id, sumIf(n, n > 2) as x from a group by id',
    'select id, n * 10 as n, 1 as x from a where n > 5',
  ])('%s', async (select) => {
    await server.sql(`create view v${++tables} as ${select}`)
    const own = await server.sql(`select id, x from v${tables} order by id`)
    const { rows } = await served(`v${tables}`, 'number')
    const found = await rows('explore { dimensions { t.id } measures { sum(t.x) } }')
    expect(found.map((row) => row.join('\t')).join('\n')).toBe(own)
  })
})

describe('a sort key spares the granules that hold no match', () => {
  const DAY = "toDate('2020-01-01') + number"
  test.each([
    ['UInt32', 'number', 'number', String],
    ['Int64', 'number', 'number', String],
    ['UInt64', 'number', '18446744073709000000 + number', (n) => `1844674407370900${1000 + n}`],
    ['UInt128', 'number', 'number', String],
    ['Decimal(9, 2)', 'number', 'number', String],
    ['Float64', 'number', 'number', String],
    ['LowCardinality(String)', 'text', 'toString(number + 10000)', (n) => String(10000 + n)],
    ['UUID', 'text', "'a0000000-0000-0000-0000-' || leftPad(toString(number), 12, '0')", uuid],
    ['IPv4', 'text', 'toUInt32(number)', (n) => `0.0.0.${n}`],
    ["Enum8('a' = 1, 'b' = 2)", 'text', 'if(number = 0, 1, 2)', () => 'a'],
    ['Date', 'date', DAY, (n) => `2020-01-${10 + n}`],
    ['Date', 'datetime', DAY, (n) => `2020-01-${10 + n}`],
    ["DateTime('Asia/Tokyo')", 'datetime', DAY, (n) => `2020-01-${10 + n}`],
    ['DateTime64(9)', 'datetime', DAY, (n) => `2020-01-${10 + n}`],
  ])('%s as %s', async (type, declared, made, nth) => {
    await server.sql(`create table t${++tables} (id Int32, x ${type}) order by x
      settings index_granularity = 100 as select number, ${made} from numbers(10000)`)
    const { statement } = await served(`t${tables}`, declared)
    const measures = [{ name: 'n', expr: 'sum(t.id)' }]
    const requests = [
      { measures, filters: [{ field: 't.x', op: '=', value: nth(0) }] },
      { measures, filters: [{ field: 't.x', op: 'in', value: upTo(2, nth) }] },
      { measures, filters: [{ field: 't.x', op: 'in', value: upTo(20, nth) }] },
      ...(declared.startsWith('date')
        ? []
        : [{ measures, dataset: 'ruled', attributes: { x: upTo(2, nth) } }]),
    ]
    for (const request of requests) {
      const { sql, params } = (await statement(request)).value
      const plan = (await warehouse.query(`explain indexes = 1 ${sql}`, params)).join()
      expect(plan, JSON.stringify(request)).toMatch(/Granules: [12]\/100/)
    }
  })
})
