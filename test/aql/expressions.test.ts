import { afterAll, describe, expect, test } from 'vitest'
import { createDatabase, ON_CLICKHOUSE } from '../support/database.ts'
import { FILES, SETUP } from './fixture.ts'
import { plain, serve } from './harness.ts'

const database = await createDatabase(SETUP)
afterAll(() => database.close())
const served = await serve(database, FILES)
const settings = { timezone: 'America/New_York', week_start: 'sunday', fiscal_year_start: 4 }
const american = await serve(database, { ...FILES, 'ledge.json': JSON.stringify(settings) })

async function byRow(expr: string, project = served) {
  const rows = await project.rows({ dimensions: ['o.id', { name: 'x', expr }] })
  return rows.map((row) => plain(row[1])).join('|')
}

describe('a value for each row', () => {
  test.each([
    ['o.n / 2', '3.5|-3.5|-1073741824|∅'],
    ['o.n / o.price', '2.8|2.8|∅|∅'],
    ['safe_divide(o.id, 0)', '∅|∅|∅|∅'],
    ['o.n * o.n', '49|49|4611686018427387904|∅'],
    ['-o.n', '-7|7|2147483648|∅'],
    ['abs(o.n)', '7|7|2147483648|∅'],
    ['1 - -o.id * 2', '3|5|7|9'],
    ['o.big + 1', '9007199254740994|9007199254740993|1|∅'],
    ['o.fee * 2', '2.5|4|0|∅'],
    ['round(o.price)', '3|-3|0|∅'],
    ['round(o.weight, 1)', '0.2|1234567|-1.5|∅'],
    ['round(o.id * 15, -1)', '20|30|50|60'],
    ['trunc(o.price)', '2|-2|0|∅'],
    ['ceil(o.price)', '3|-2|0|∅'],
    ['floor(o.big)', '9007199254740993|9007199254740992|0|∅'],
    ['sign(o.price)', '1|-1|0|∅'],
    ['mod(o.n, 4)', '3|-3|0|∅'],
    ['mod(o.weight, 10)', '0.15|7|-1.5|∅'],
    ['div(o.n, o.id - 3)', '-3|7|∅|∅'],
    ['pow(o.id, -1) * 12 | round(6)', '12|6|4|3'],
    ["cast(o.weight, 'int')", '0|1234567|-2|∅'],
    ["cast(o.zip, 'number') + 1", '151|100|151|∅'],
    ["cast(o.flag, 'int')", '1|0|1|∅'],
    ["cast(o.price, 'truefalse')", 't|t|f|∅'],
    ["cast(o.day, 'text')", '2024-03-09|2024-03-10|2024-12-30|∅'],
    ['o.weight == 0.15', 't|f|f|∅'],
    ['o.weight < 1e60', 't|t|t|∅'],
    ['coalesce(o.weight, 123456789)', '0.15000000596046448|1234567|-1.5|123456789'],
    ['o.big == 9007199254740993', 't|f|f|∅'],
    ['o.n != 7', 'f|t|t|∅'],
    ['o.n not in [7, -7]', 'f|f|t|∅'],
    ['o.n in []', 'f|f|f|f'],
    ['o.n not in []', 't|t|t|t'],
    ['o.n == null', 'f|f|f|t'],
    ['o.n not null', 't|t|t|f'],
    ['o.flag is not true', 'f|t|f|t'],
    ['o.flag is false', 'f|t|f|f'],
    ['not(o.flag)', 'f|t|f|∅'],
    ['o.id == 4 or o.flag and o.n > 0', 't|f|f|t'],
    ['and(is(o.id, 1), or(in(o.n, 6, 7), is_null(o.n)))', 't|f|f|f'],
    ["case(when: o.n > 0, then: 'up', when: o.n < -7, then: o.mood)", 'up|∅|sad|∅'],
    ['case(when: o.flag, then: null, else: o.id)', '∅|2|∅|4'],
    ['nullif(o.price, 0)', '2.5|-2.5|∅|∅'],
    ["o.mood == 'no such mood'", 'f|f|f|∅'],
    ["o.user like '%2'", 'f|t|f|∅'],
    ["o.name not ilike 'ANN%'", 'f|t|t|∅'],
    ["o.name == 'o\\'k\\\\'", 'f|f|t|∅'],
    ["concat(o.code, '-', o.n, o.flag)", 'ab-7true|abcd--7false|b--2147483648true|-'],
    ['len(o.name)', '7|7|4|∅'],
    ['len(o.code)', '2|4|1|∅'],
    ["find(o.name, 'L')", '5|0|0|∅'],
    ['left(o.name, 2)', "An| 5|o'|∅"],
    ['right(o.mood, o.id)', 'd|ad|sad|∅'],
    ['mid(o.mood, 2, 2)', 'la|ad|ad|∅'],
    ['upper(o.mood) | lower()', 'glad|sad|sad|∅'],
    ['len(trim(o.name)) * 100 + len(ltrim(o.name)) * 10 + len(rtrim(o.name))', '777|566|444|∅'],
    ["lpad(o.code, 3, '.')", '.ab|abc|..b|∅'],
    ["rpad(o.zip, 4, '0')", '1500|9900|1500|∅'],
    ["replace(o.mood, 'a', '')", 'gld|sd|sd|∅'],
    ["split_part(o.name, ' ', 2)", 'Lee|50%_é||∅'],
    ["regexp_like(o.name, '^a', flags: 'i')", 't|f|f|∅'],
    ["regexp_extract(o.name, '([A-Z])([en]+)', 2, group: 2)", 'ee|∅|∅|∅'],
    ["regexp_replace(o.mood, '([ad])', '\\\\1\\\\1')", 'glaadd|saadd|saadd|∅'],
    ['o.tags', '{x,y}|{}|∅|∅'],
    ['o.buyer', 'ONE|TWO|ONE|∅'],
    ['coalesce(o.blank, o.id)', '1|2|3|4'],
    ['o.day < o.launch', 't|f|f|∅'],
    ['o.first_day', '2024-03-01|2024-03-01|2024-12-01|∅'],
    ['o.next_id', '2|3|4|5'],
  ])('%s', async (expr, expected) => {
    expect(await byRow(expr)).toBe(expected)
  })

  const ANALYSIS = 'sqrt exp ln log10 radians degrees sin cos tan cot asin acos atan'.split(' ')
  test.each([
    ...ANALYSIS.map((name) => [`${name}(o.id / 4)`, `${name}(id / 4::float8)`]),
    ['log2(o.id)', 'log(2, id)'],
    ['atan2(o.n, o.id) + pi()', 'atan2(n, id) + pi()'],
  ])('%s', async (expr, sql) => {
    const rows = await database.rows(`select ${sql} from "Order" order by id`)
    // ClickHouse has its own library of these functions, whose last digit may differ.
    const trimmed = (text: string) =>
      ON_CLICKHOUSE ? text.replace(/\d+\.\d+/g, (it) => Number(it).toPrecision(14)) : text
    expect(trimmed(await byRow(expr))).toBe(trimmed(rows.map(([cell]) => plain(cell)).join('|')))
  })
})

describe('time in New York, with weeks from Sunday and years from April', () => {
  test.each([
    ['day(o.at)', '2024-03-09|2024-03-10|2024-11-03|∅'],
    ['day(o.naive)', '2024-03-09|2024-03-10|2023-12-31|∅'],
    ['o.at_day', '2024-03-09|2024-03-11|2024-11-03|∅'],
    ['o.midnight', '2024-03-09 05:00:00+00|2024-03-10 05:00:00+00|2024-12-30 05:00:00+00|∅'],
    ['week(o.day)', '2024-03-03|2024-03-10|2024-12-29|∅'],
    ["date_trunc(o.naive, 'quarter')", '2024-01-01|2024-01-01|2023-10-01|∅'],
    ['fiscal_year(o.day)', '2023-04-01|2023-04-01|2024-04-01|∅'],
    ['fiscal_quarter(o.at)', '2024-01-01|2024-01-01|2024-10-01|∅'],
    ['hour(o.at)', '2024-03-09 17:00:00+00|2024-03-11 03:00:00+00|2024-11-03 06:00:00+00|∅'],
    ['hour_num(o.at + interval(1 day))', '12|23|1|∅'],
    ['hour_num(o.at + interval(24 hours))', '13|23|1|∅'],
    ['o.day - interval(1 quarter) + interval(-1 day)', '2023-12-08|2023-12-09|2024-09-29|∅'],
    ['dow_num(o.day)', '6|0|1|∅'],
    ['week_num(o.day)', '10|10|1|∅'],
    ["date_part('second', o.at)", '0|15|0|∅'],
    ['year_num(o.naive) * 100 + month_num(o.naive)', '202403|202403|202312|∅'],
    ["date_diff('day', o.day, o.at)", '0|0|-57|∅'],
    ["date_diff('hour', o.day, o.day + interval(1 day))", '24|23|24|∅'],
    ["date_diff('week', @2024-03-09, o.day)", '0|1|43|∅'],
    ["date_diff('year', o.naive, @today)", '0|0|1|∅'],
    ["date_diff('month', o.day, '2024-04-01')", '1|1|-8|∅'],
    ["last_day(o.day, 'week')", '2024-03-09|2024-03-16|2025-01-04|∅'],
    ["last_day(o.naive, 'month')", '2024-03-31|2024-03-31|2023-12-31|∅'],
    ['epoch(o.at)', '1710003600|1710127815.25|1730615400|∅'],
    ['from_unixtime(epoch(o.at)) == o.at', 't|t|t|∅'],
    [
      'date_format(o.at, \'%a %d%d "at" %I%p %%\')',
      'Sat 0909 "at" 12PM %|Sun 1010 "at" 11PM %|Sun 0303 "at" 01AM %|∅',
    ],
    ['o.at matches @2024-03-10', 'f|t|f|∅'],
    ['o.naive is @2024-03-10', 'f|t|f|∅'],
    ['o.day is not @2024-03', 'f|f|t|∅'],
    ['o.day == @2024-03', 'f|f|f|∅'],
    ['o.day > @2024-03', 'f|f|t|∅'],
    ['o.day <= @2024-03', 't|t|f|∅'],
    ['@2024-03-10 <= o.at', 'f|t|t|∅'],
    ['o.at matches @2024-03-09 12:00', 't|f|f|∅'],
    ['o.at matches @2024-01 - 2024-03', 't|t|f|∅'],
    ['o.at matches @(2024-01 until 2024-03-10)', 't|f|f|∅'],
    ['o.at matches @(2 months ago)', 't|t|f|∅'],
    ['o.day in [@2024-12, @(9 March 2024)]', 't|f|t|∅'],
    ['o.day | year() == @2024', 't|t|t|∅'],
    ['o.day > @today - interval(66 days)', 'f|f|t|∅'],
    ['coalesce(o.day, @(this week))', '2024-03-09|2024-03-10|2024-12-30|2024-05-12'],
  ])('%s', async (expr, expected) => {
    expect(await byRow(expr, american)).toBe(expected)
  })
})

describe('whole queries', () => {
  test.each([
    ...(ON_CLICKHOUSE ? [] : [['count_distinct(o.doc)', '2']]),
    [
      String.raw`max(regexp_replace(concat('é_9 Ø', left(o.mood, 0)), '\\w\\W[[:upper:]\\d]', '!'))`,
      'é_!',
    ],
    ['count_if(o.flag)', '2'],
    ['sum(o.big)', '18014398509481985'],
    ['sum(o.fee)', '3.25'],
    ['median(o.id)', '2.5'],
    ['percentile_disc(o.day, 0.5)', '2024-03-10'],
    ['percentile_cont(o.id, 1)', '4'],
    ['varp(o.id)', '1.25'],
    ['corr(o, o.id, -o.id)', '-1'],
    ['min(o.flag)', 'f'],
    ['max(o.user)', '00000000-0000-0000-0000-000000000002'],
    ["string_agg(o.mood, sep: '/', distinct: true, order: 'desc')", 'sad/glad'],
    ['max_by(o, o.mood, o.price)', 'glad'],
    ['count(user.id)', '3'],
    ['o | count(user.id)', '3'],
    ['o | where(o.n < 0) | count(o.id)', '2'],
    ['o.spent', '5'],
    ['o | filter(o.n < 0) | select(o.id, x: o.price * 2)', '2,-5 3,0'],
    ['o | select(x: o.id * 2) | filter(x > 4) | sum(x)', '14'],
    ['o | select(o.mood)', 'glad sad sad ∅'],
    ['user | filter(user.select == "one")', '00000000-0000-0000-0000-000000000001,one'],
    ['o | group(o.mood) | select(o.mood, n: o.rows)', 'glad,1 sad,2 ∅,1'],
    ['unique(user.select) | select(user.select, o.rows)', 'idle,0 one,2 two,1'],
    ['unique(o.mood) | select(o.rows) | max()', '2'],
    ['top(1, o.mood, by: o.rows)', 'sad'],
    ["bottom(1, o.mood, by: o.rows, logic: 'dense')", 'glad ∅'],
    ['o.rows | where({o.mood, o.zip} in o | filter(o.n == 7) | select(o.mood, o.zip))', '1'],
    ['count(user.id) | where(user.id not in o | select(o.user))', '1'],
    [
      `metric n = count(o.id); dimension o.low = o.n < 0;
       explore { measures { n, t: total, } dimensions { rows { o.low } } filters { n > 0 } sorts { n DESC } }`,
      't,2,-2.5 f,1,2.5 ∅,1,∅',
    ],
  ])('%s', async (aql, expected) => {
    expect(await served.shown(aql)).toBe(expected)
  })
})

describe('JSON operators', () => {
  // ClickHouse has no `char(n)`, and its JSON is not supported.
  const ON_POSTGRES_TYPES = [
    ['o.code', '=', 'ab  ', '1'],
    ['o.code', 'not_in', ['ab  ', 'b'], '2 4'],
    ['o.doc', 'is_null', undefined, '4'],
  ]
  test.each([
    ...(ON_CLICKHOUSE ? [] : ON_POSTGRES_TYPES),
    ['o.big', '=', '9007199254740993', '1'],
    ['o.weight', 'in', [0.15, null], '1 4'],
    ['o.n', '!=', 7, '2 3 4'],
    ['o.n', 'not_in', [7, null], '2 3'],
    ['o.n', 'in', [], ''],
    ['o.n', 'not_in', [], '1 2 3 4'],
    ['o.n', '>', 6.5, '1'],
    ['o.n', '<', 1e30, '1 2 3'],
    ['o.price', 'between', [-2.5, 0], '2 3'],
    ['o.fee', '>=', 1.25, '1 2'],
    ['o.mood', 'in', ['sad', 'absent'], '2 3'],
    ['o.user', '=', 'no uuid', ''],
    ['o.user', 'ends_with', '02', '2'],
    ['o.zip', 'starts_with', '15', '1 3'],
    ['o.code', '=', 'ab', '1'],
    ['o.code', 'ends_with', 'B', '1 3'],
    ['o.name', 'contains', '%_', '2'],
    ['o.name', 'ends_with', '\\', '3'],
    ['o.name', 'starts_with', 'aNN', '1'],
    ['o.flag', '=', false, '2'],
    ['o.flag', '!=', true, '2 4'],
    ['o.tags', 'is_not_null', undefined, '1 2'],
    ['o.day', '=', '2024-03-10', '2'],
    ['o.day', '<=', '2024-03-09T23:00:00-08:00', '1'],
    ['o.day', 'matches', 'last 2 months', '1 2'],
    ['o.at', '=', '2024-03-10', '2'],
    ['o.at', '!=', '2024-03-10', '1 3 4'],
    ['o.at', '>', '2024-03-10', '3'],
    ['o.at', '=', '2024-03-11T03:30:15.25Z', '2'],
    ['o.naive', 'between', ['2024-03-09T12:00', '2024-03-10'], '1 2'],
    ['o.naive', 'in', ['2023-12-31', '2024-03-09T17:00:00Z'], '1 3'],
    ['o.midnight', '<', '2024-03-10', '1'],
    ['total', '<', 0, '2'],
  ])('%s %s %j', async (field, op, value, expected) => {
    const filter = { field, op, value }
    const ids = async (only: object) =>
      (await american.rows({ dimensions: ['o.id'], filters: [only] })).flat()
    const kept = await ids(filter)
    expect(kept.join(' ')).toBe(expected)
    expect([...kept, ...(await ids({ not: filter }))].sort()).toEqual(['1', '2', '3', '4'])
  })

  test.each([
    ['o.n', '=', 'seven'],
    ['o.n', 'contains', '7'],
    ['o.name', 'matches', '2024'],
    ['o.flag', '=', 1],
    ['o.day', '=', '2024-02-30'],
  ])('%s %s %j is refused', async (field, op, value) => {
    const refusal = await served.refusal({ dimensions: ['o.id'], filters: [{ field, op, value }] })
    expect(refusal).toMatchObject({ code: 'wrong-type', file: 'filters[0]' })
  })
})
