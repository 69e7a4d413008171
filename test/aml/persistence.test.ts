import { describe, expect, test } from 'vitest'
import { dataset, mistakes, read, table, valid } from './reading.ts'

const FULL = "FullPersistence { schema: 's' }"
const full = (members: string) => `FullPersistence { schema: 's' ${members} }`
const incremental = (members: string) =>
  `IncrementalPersistence { schema: 's' incremental_column: 'at' ${members} }`
const query = (persistence: string, name = 'q') =>
  `Model ${name} { type: 'query' query: @sql select 1;; persistence: ${persistence} }\n`
const persistenceOf = (text: string, name = 'q') => valid(text).models.get(name).persistence

const M = table(
  'm',
  "dimension at { type: 'date' } measure n { type: 'number' definition: @sql count(*);; }",
)
const rollup = (members: string) =>
  M + dataset(`models: [m] pre_aggregates: { a: PreAggregate { ${members} } }`)
const ID = 'dimension id { for: r(m.id) }'

describe("a model's persistence", () => {
  test('is read with its settings', () => {
    const settings = "view_name: 'v' on_cascade: 'reuse' primary_key: ['a', 'b'] lookback: '3 Days'"
    expect(persistenceOf(query(incremental(settings)))).toMatchObject({
      schema: 's',
      viewName: 'v',
      onCascade: 'reuse',
      incremental: { column: 'at', key: ['a', 'b'], lookback: { amount: 3, unit: 'day' } },
    })
    expect(persistenceOf(query(incremental("primary_key: 'a' lookback: 10"))).incremental).toEqual({
      column: 'at',
      key: ['a'],
      lookback: { amount: 10 },
    })
    expect(persistenceOf(query(FULL))).toMatchObject({ onCascade: 'rebuild', schedules: [] })
  })

  test('custom_ddl holds several statements, split at its variables', () => {
    const ddl = `custom_ddl: @sql CREATE TABLE {{ persisted_table }} AS {{parsed_query}}; -- {{ no }}
CREATE INDEX {{ index_name }} ON {{ persisted_table }} (a); ;;`
    expect(persistenceOf(query(full(ddl))).customDdl).toEqual([
      'CREATE TABLE ',
      { variable: 'persisted_table' },
      ' AS ',
      { variable: 'parsed_query' },
      '; -- {{ no }}\nCREATE INDEX ',
      { variable: 'index_name' },
      ' ON ',
      { variable: 'persisted_table' },
      ' (a)',
    ])
  })

  test('an extension shares the schedules, leaves the view alone, and may opt out', () => {
    const text = `${query(full("view_name: 'v'"))}
      Model heir = q.extend({ label: 'Heir' })
      Model live = q.extend({ persistence: null })
      const schedules = [Schedule { models: [q], cron: '0 3 * * *' }]`
    expect(persistenceOf(text).viewName).toBe('v')
    expect(persistenceOf(text, 'heir').viewName).toBeUndefined()
    expect(persistenceOf(text, 'heir').schedules).toEqual(['0 3 * * *'])
    expect(persistenceOf(text, 'live')).toBeUndefined()
  })

  test.each([
    [query('FullPersistence { }'), 'needs "schema"'],
    [query("{ schema: 's' }"), 'expected a kind of persistence'],
    [query("FullPersistance { schema: 's' }"), 'this is a FullPersistance'],
    [query(full("primary_key: 'a'")), '«primary_key»'],
    [query(full("on_cascade: 'resue'")), 'the closest name is "reuse"'],
    [query(full(`view_name: '${'é'.repeat(32)}'`)), 'takes 64 bytes'],
    [query("IncrementalPersistence { schema: 's' }"), 'needs "incremental_column"'],
    [query(incremental('primary_key: [1]')), '«1» expected a string'],
    [query(incremental("lookback: '3 fortnights'")), "«'3 fortnights'»"],
    [query(incremental('lookback: -1')), '«-1»'],
    [query("ExternalPersistence { table_name: 't' }"), 'pre-aggregates only'],
    [query(full('custom_ddl: @sql CREATE TABLE {{ table }};;')), '«{{ table }}»'],
    [query(full('custom_ddl: @sql CREATE TABLE t AS {{ parsed_query }};;')), 'must use'],
    [table('t', `persistence: ${FULL}`), '«persistence» a table model'],
    [query(full("view_name: 'v'")) + query(full("view_name: 'v'"), 'r'), 'q already keeps'],
  ])('%s is refused', (text, expected) => {
    expect(mistakes(text)).toEqual([expect.stringContaining(expected)])
  })
})

describe('pre-aggregates', () => {
  test('may be inline, blocks, declared or extended', () => {
    const [{ preAggregates }] = valid(`${M}
      PreAggregate base {
        dimension day { for: r(m.at) time_granularity: 'day' }
        measure mean { for: ref('m', 'id') aggregation_type: 'average' }
        measure n { for: r(m.n) }
        persistence: ${FULL}
      }
      ${dataset(`models: [m]
        pre_aggregates: { a: base, b: base.extend({ dimension day { time_granularity: 'month' } }) }
        pre_aggregate c { ${ID} persistence: ExternalPersistence { table_name: 'x.y' } }`)}
      const schedules = [
        PreAggregateSchedule { object: d, cron: '0 4 * * *' },
        PreAggregateSchedule { object: d, pre_aggregates: ['b'], cron: '0  1 * * 1' }
      ]`).datasets
    expect(preAggregates).toMatchObject([
      {
        name: 'a',
        dimensions: [{ name: 'day', field: { model: 'm', field: 'at' }, grain: 'day' }],
        measures: [{ name: 'mean', aggregation: 'avg' }, { name: 'n' }],
        persistence: { schedules: ['0 4 * * *'] },
      },
      { dimensions: [{ grain: 'month' }], persistence: { schedules: ['0 1 * * 1', '0 4 * * *'] } },
      { name: 'c', persistence: { external: 'x.y' } },
    ])
    expect(preAggregates[0].measures[1].aggregation).toBeUndefined()
  })

  test.each([
    ['', 'needs a dimension or a measure'],
    ['dimension a { }', '«a» this pre-aggregate dimension needs "for"'],
    ['dimension a { for: r(m.idd) }', '«idd»'],
    ['dimension a { for: r(m.n) }', 'm.n is a measure'],
    ["dimension a { for: r(m.at) time_granularity: 'days' }", "«'days'»"],
    ['measure a { for: r(m.id) }', 'how to aggregate'],
    ["measure a { for: r(m.n) aggregation_type: 'sum' }", 'already aggregated'],
    ["measure a { for: r(m.id) aggregation_type: 'running sum' }", "«'running sum'»"],
    [`${ID} measure id { for: r(m.n) }`, 'already has a column "id"'],
    [`dimension ${'a'.repeat(64)} { for: r(m.id) }`, 'takes 64 bytes'],
  ])('%s is refused', (members, expected) => {
    expect(mistakes(rollup(`${members} persistence: ${FULL}`))).toEqual([
      expect.stringContaining(expected),
    ])
  })
})

describe('schedules', () => {
  const scheduled = (item: string) =>
    `${query(FULL)}${rollup(`${ID} persistence: ${FULL}`)}const schedules = [${item}]`

  test.each([
    ["Schedule { models: [m], cron: '0 0 * * *' }", 'warning', '«m» m has no persistence'],
    ["ImportSchedule { models: [m], cron: '0 0 * * *' }", 'warning', 'no effect'],
    ["Schedule { models: [q], cron: '61 * * * *' }", 'error', 'not a cron expression'],
    ["Schedule { models: [q], cron: '* * * * * *' }", 'error', 'not a cron expression'],
    ['Schedule { models: [q] }', 'error', 'needs "cron"'],
    ["Schedule { models: [gone], cron: '0 0 * * *' }", 'error', '«gone»'],
    ["PreAggregateSchedule { object: q, cron: '0 0 * * *' }", 'error', 'a declared dataset'],
    ["PreAggregateSchedule { object: d pre_aggregates: ['z'] cron: '@daily' }", 'error', "«'z'»"],
  ])('%s gets a %s', (item, severity, expected) => {
    expect(mistakes(scheduled(item))).toEqual([expect.stringContaining(expected)])
    expect(read(scheduled(item)).diagnostics[0].severity).toBe(severity)
  })
})
