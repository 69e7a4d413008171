import { afterAll, describe, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { dataset, FILES, SETUP } from './fixture.ts'
import { serve } from './harness.ts'

/** Each yields the column `x`. */
const QUERIES = {
  own_name: 'select {{ #o.id }} as x from {{ #o }} where o.flag',
  alias: 'select {{ #A.twice }} as x from {{ #o AS A }} where A.id < 3 -- {{ #gone }}',
  mixed: `select t.id as x from {{ #o t }} join {{ #user u }} on u.id = {{ #t.user }} where t."Group" = t.name and u."select" = 'two'`,
  star: 'with a as (select {{ #t.* }} from {{ #o t }}) select twice as x from a where id = 1',
  measures: 'select {{ #t.rows }} + {{ #t.top_price }} + {{ #t.spent }} as x from {{ #o t }}',
  chain: 'select {{ #a.x }} + {{ #b.x }} as x from {{ #own_name a }}, {{ #measures b }}',
  module: 'select {{ #m.x }} from {{ #lib.inner m }}',
  by_number: 'select id as x from {{ #o t }} where {% filter(number) %} t.n + 0 {% end %}',
  by_text: 'select id as x from {{ #o t }} where {% filter(text) %} t.mood {% end %}',
  by_field: 'select id as x from {{ #o t }} where {% filter(date) %} {{ #t.at }} {% end %}',
  by_instant: 'select id as x from "Order" where {% filter(date) %} at {% end %}',
  by_day: 'select id as x from "Order" where {% filter(datetime) %} day {% end %}',
  by_measure:
    'select {{ #t.rows }} as x from {{ #o t }} group by t.mood having {% filter(number) %} {{ #t.rows }} {% end %}',
  listed: 'select id as x from "Order" where "Group" in ({{ text }})',
  since: 'select id as x from "Order" where at >= {{ datetime }}',
  echo: 'select {{ number }} as x',
}

function queryModel(name: string, sql: string) {
  const params = ['text', 'number', 'date', 'datetime'].map((it) => `param ${it} { type: '${it}' }`)
  return `Model ${name} { type: 'query' ${params.join(' ')} dimension x { type: 'number' }
    query: @sql ${sql}\n;; }\n`
}

const database = await createDatabase(SETUP)
afterAll(() => database.close())
const served = await serve(database, {
  ...FILES,
  'ledge.json': '{"timezone": "America/New_York"}',
  'queries.aml': Object.entries(QUERIES)
    .map(([name, sql]) => queryModel(name, sql))
    .join(''),
  'modules/lib/inner.aml': `Model inner {
    type: 'query' query: @sql select 20 as x ;;
    dimension x { type: 'number' definition: @sql {{ #SOURCE.x }} + 1 ;; }
    measure most { type: 'number' definition: @aql max(inner.x) + max(x) ;; }
  }`,
  'd.aml': dataset(`${Object.keys(QUERIES)}, lib.inner`),
})

describe('query models', () => {
  test.each([
    ['own_name.x', '1 3'],
    ['alias.x', '-5 5'],
    ['mixed.x', '2'],
    ['star.x', '5'],
    ['measures.x', '11.5'],
    ['chain.x', '12.5 14.5'],
    ['module.x', '21'],
    ['lib.inner.most', '42'],
    ['by_number.x', '1 2 3 4'],
    ['listed.x', ''],
  ])('%s', async (aql, expected) => {
    expect(await served.shown(aql)).toBe(expected)
  })

  test.each([
    ['by_number.number', 7, '1'],
    ['by_number.number', [7, -7], '1 2'],
    ['by_number.number', { op: '!=', value: 7 }, '2 3 4'],
    ['by_number.number', { op: 'not_in', value: [7, null] }, '2 3'],
    ['by_number.number', { op: '<', value: -7 }, '3'],
    ['by_number.number', { op: '>=', value: -7 }, '1 2'],
    ['by_number.number', { op: 'between', value: [-7, 0] }, '2'],
    ['by_number.number', { op: 'is_null' }, '4'],
    ['by_text.text', { op: 'is_not_null' }, '1 2 3'],
    ['by_text.text', 'sad', '2 3'],
    ['by_text.text', { op: 'contains', value: 'LA' }, '1'],
    ['by_text.text', { op: 'starts_with', value: '%' }, ''],
    ['by_text.text', { op: 'ends_with', value: 'ad' }, '1 2 3'],
    ['by_field.date', '2024-03-10', '2'],
    ['by_field.date', { op: 'matches', value: '2 months ago' }, '1 2'],
    ['by_instant.date', '2024-03-10', '2'],
    ['by_instant.date', { op: '!=', value: '2024-03-10' }, '1 3 4'],
    ['by_day.datetime', '2024-03-09', '1'],
    ['by_day.datetime', { op: '>=', value: '2024-03-10' }, '2 3'],
    ['by_measure.number', { op: '>', value: 1 }, '2'],
    ['listed.text', ['Ann Lee', "o'k\\"], '1 3'],
    ['since.datetime', '2024-03-11', '3'],
  ])('%s set to %j', async (param, value, expected) => {
    const aql = param.replace(/\w+$/, 'x')
    expect(await served.shown({ aql, params: { [param]: value } })).toBe(expected)
  })

  test('a whole number from a param is divided in full', async () => {
    expect(await served.shown({ aql: 'echo.x / 2', params: { 'echo.number': 3 } })).toBe('1.5')
  })
})

describe('params in AQL', () => {
  const count = (condition: string) => `o.rows | where(${condition})`
  test.each([
    [count('o.mood in pick.words'), { 'pick.words': ['sad', 'absent'] }, '2'],
    [count('o.mood in [pick.words, "glad"]'), { 'pick.words': 'sad' }, '3'],
    [count('o.mood in pick.words'), {}, '0'],
    [count('first(pick.words) is null or o.mood in pick.words'), {}, '4'],
    [count('o.at matches first(pick.period)'), { 'pick.period': '2024-03' }, '2'],
    [count('o.at matches first(pick.period)'), {}, '0'],
    ['top(pick.count | first(), o.id, by: total)', { 'pick.count': 2 }, '1 3'],
    ['date_trunc(o.day, first(pick.grain))', { 'pick.grain': 'year' }, '2024-01-01 ∅'],
    ['date_trunc(o.day, first(pick.grain))', {}, '∅'],
    ['explore { measures { n: total + first(pick.count) } params { pick.count is -5 } }', {}, '-5'],
    ['explore { dimensions { by_day.x } params { by_day.datetime matches @2024-12 } }', {}, '3'],
  ])('%s with %j', async (aql, params, expected) => {
    expect(await served.shown({ aql, params })).toBe(expected)
  })

  test.each([
    ['total', { 'pick.grain': 'day' }, 'bad-param'],
    ['total', { 'pick.count': 'many' }, 'wrong-type'],
    ['total', { 'pick.nothing': 1 }, 'unknown-param'],
    ['listed.x', { 'listed.text': { op: 'matches', value: '2024' } }, 'wrong-type'],
    ['since.x', { 'since.datetime': ['2024-03-09', '2024-03-10'] }, 'bad-param'],
    ['o.id == pick.count', {}, 'wrong-type'],
    ['explore { measures { total } params { pick.count is 1 } }', { 'pick.count': 2 }, 'bad-param'],
  ])('%s with %j is refused', async (aql, params, code) => {
    expect(await served.refusal({ aql, params })).toMatchObject({ code, line: 1 })
  })
})
