import { afterAll, describe, expect, test } from 'vitest'
import { sameNumber } from '../../compiler/model-tests/numbers.ts'
import { runTests } from '../../compiler/model-tests/run.ts'
import { compileProject } from '../../compiler/project.ts'
import { renderDiagnostic } from '../../compiler/source/render.ts'
import { testRunner } from '../../registry/test-runner.ts'
import { amlDataset, malloySource, SETUP } from '../project/fixture.ts'
import { createDatabase } from '../support/database.ts'

const db = await createDatabase(
  `${SETUP} INSERT INTO sale (id, region) SELECT n, 'z' || repeat(E'\\x1b[2J', 200) FROM generate_series(10, 99) n`,
)
afterAll(() => db.close())

function compile(files: Record<string, string | Buffer>, schemas = undefined) {
  const read = async (path: string) => Buffer.from(files[path])
  return compileProject({ paths: Object.keys(files), read }, schemas)
}

const MODELS = { 'a.aml': amlDataset(), 'b.malloy': malloySource() }
const { version } = await compile(MODELS, db.schemas)

/** The rows are JSON text, so that their digits reach the file as written. */
const entry = (query: unknown, rows: string) =>
  `{"name": "t", "query": ${JSON.stringify(query)}, "rows": ${rows}}`

async function failureOf(query: unknown, rows: string) {
  const { tests } = await compile({ 'a.test.json': `[${entry(query, rows)}]` })
  expect(tests).toHaveLength(1)
  const runner = testRunner(async () => db.env)
  return (await runTests(tests, version, runner, 0))[0]
}

const ofSale = (id: number | string, field: string, more = {}) => ({
  dataset: 'sales',
  dimensions: [`sale.${field}`],
  filters: [{ field: 'sale.id', op: '=', value: id }],
  ...more,
})
const IDS = { dataset: 'sales', dimensions: ['sale.id'] }
const OSLO = { timezone: 'Europe/Oslo' }
const DAY = { dimensions: [{ field: 'sale.sold_at', grain: 'day' }] }
const NEST = { dataset: 'bills', view: 'by_region', limit: 1 }
const AQL = { dataset: 'sales', aql: 'explore { dimensions { sale.id } }', limit: 1 }

describe('comparing', () => {
  test.each([
    ['a trailing zero', ofSale(1, 'amount'), '[[10.1]]', '[[10.11]]'],
    [
      'a long integer',
      ofSale('9007199254740993', 'id'),
      '[[9007199254740993]]',
      '[[9007199254740992]]',
    ],
    ['a tiny number', ofSale(2, 'amount'), '[[1e-21]]', '[[0]]'],
    ['NULL', ofSale(10, 'amount'), '[[null]]', '[[0]]'],
    ['a boolean', ofSale(2, 'paid'), '[[false]]', '[[null]]'],
    ['text', ofSale(1, 'region'), '[["north"]]', '[["North"]]'],
    ['a date', ofSale(2, '', { ...DAY, ...OSLO }), '[["2024-04-01"]]', '[["2024-03-31"]]'],
    [
      'an instant',
      ofSale(1, 'sold_at', OSLO),
      '[["2024-03-30T23:30:00.000001Z"]]',
      '[["2024-03-30T23:30:00Z"]]',
    ],
    [
      'a local time',
      ofSale(2, 'sold_at', OSLO),
      '[["2024-04-01 00:30"]]',
      '[["2024-03-31 22:30"]]',
    ],
    ['row order', { ...IDS, limit: 2 }, '[[1], [2]]', '[[2], [1]]'],
    ['row count', { ...IDS, limit: 2 }, '[[1], [2]]', '[[1], [2], [10]]'],
    ['no rows', ofSale(3, 'id'), '[]', '[[null]]'],
    ['column count', AQL, '[[1]]', '[[1, 1]]'],
    ['a nest', NEST, '[["north", [[1], {"id": 9007199254740992}]]]', '[["north", [[1]]]]'],
    [
      'Malloy text',
      { malloy: 'run: bills -> { group_by: id; order_by: id; limit: 1 }' },
      '[[1]]',
      '[]',
    ],
  ])('%s', async (_, query, right, wrong) => {
    expect(await failureOf(query, right)).toBeUndefined()
    expect((await failureOf(query, wrong))?.message).toContain('actual')
  })

  test.each([
    ['2328.6', '2328.60', true],
    ['0', '-0.00', true],
    ['1', '-1', false],
    ['100', '1', false],
    ['NaN', 'NaN', true],
    ['2328.6', '2328.600000000004', true],
    ['0.3333333333333333', '0.33333333333333333333', true],
    ['0.3333', '0.33333333333333333333', false],
    ['0.33333333333333333334', '0.33333333333333333333', false],
    ['1234567890123.45', '1234567890123.46', false],
    ['123456789.123456', '123456789.123457', false],
    ['123456789012', '123456789012.0100001', false],
    ['3e+30', '3.0000000000000003e+30', true],
  ])('%s against %s is %s', (expected, actual, same) => {
    expect(sameNumber(expected, actual)).toBe(same)
  })
})

describe('reporting', () => {
  test.each([IDS, { malloy: 'run: bills -> { group_by: id; order_by: id; limit: 80 }' }])(
    'the first rows of a longer answer do not pass: %j',
    async (query) => {
      expect((await failureOf(query, '[[1]]')).message).toContain('gave more than 21 rows, not 1')
    },
  )

  test('rows are bounded, and cannot drive a terminal', async () => {
    const query = { ...IDS, dimensions: ['sale.id', 'sale.region'] }
    const text = renderDiagnostic(await failureOf(query, '[[1, "\\u009b2J"]]'))
    expect(text).toContain('row 1 differs in "sale.region"')
    expect(text.length).toBeLessThan(1500)
    expect(text.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u)
  })

  test.each([
    [{ dataset: 'sales', measures: ['totl'] }, 'totl'],
    [{ dataset: 'sales', measurs: ['total'] }, 'unknown key "measurs"'],
    [{ malloy: 'run: bills -> { group_by: n is region::number }' }, 'invalid input syntax'],
  ])('%j fails with its cause', async (query, cause) => {
    expect((await failureOf(query, '[]')).message).toContain(cause)
  })

  test('at most four statements run at a time', async () => {
    const { tests } = await compile({ 'a.test.json': `[${Array(12).fill(entry(AQL, '[[1]]'))}]` })
    const runner = testRunner(async () => db.env)
    let running = 0
    let most = 0
    const counting = (statement) => {
      most = Math.max(most, ++running)
      return runner(statement).finally(() => running--)
    }
    expect(await runTests(tests, version, counting, 0)).toEqual([])
    expect(most).toBe(4)
  })
})

describe('reading', () => {
  test("a file in UTF-16 is read, and is no part of the version's id", async () => {
    const file = Buffer.from(`\ufeff[\r\n${entry(IDS, '[]')}]`, 'utf16le')
    const tested = await compile({ ...MODELS, 'a.test.json': file }, db.schemas)
    expect([tested.tests.length, tested.version.id]).toEqual([1, version.id])
  })

  test.each([
    ['[\n  {"name": "t", "query": {}, "rows": [1]}]', { code: 'bad-value', line: 2, column: 39 }],
    ['[\n  {"nam": "t"}]', { code: 'unknown-key', line: 2, column: 4 }],
    ['[\n,]', { code: 'syntax', line: 2, column: 1 }],
  ])('%j is a mistake with a place', async (text, mistake) => {
    const { diagnostics } = await compile({ 'a.test.json': text })
    expect(diagnostics[1]).toMatchObject({ file: 'a.test.json', ...mistake })
  })

  test('more than 500 tests are refused', async () => {
    const half = `[${Array(251).fill(entry(IDS, '[]'))}]`
    const { diagnostics } = await compile({ 'a.test.json': half, 'b.test.json': half })
    expect(diagnostics[1]).toMatchObject({ code: 'limit', file: 'b.test.json' })
  })
})
