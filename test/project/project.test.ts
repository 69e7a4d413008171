import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { compileProject } from '../../compiler/project.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest, type Version } from '../../compiler/version.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { amlDataset, malloySource, SETUP } from './fixture.ts'

let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase(SETUP)
})
afterAll(() => database.close())

const BOTH = { 'sales.aml': amlDataset(), 'bills.malloy': malloySource() }

async function compile(files: Record<string, string | Buffer>, offline = false) {
  const opened: string[] = []
  const read = async (path: string) => {
    opened.push(path)
    return Buffer.from(files[path])
  }
  const schemas = offline ? undefined : database.schemas
  return { opened, ...(await compileProject({ paths: Object.keys(files), read }, schemas)) }
}

async function versionOf(files: Record<string, string | Buffer>): Promise<Version> {
  const { version, diagnostics } = await compile(files)
  if (version === undefined) throw new Error(JSON.stringify(diagnostics))
  return version
}

describe('compiling a project', () => {
  test('reads only the models under its root', async () => {
    const skipped = ['other.aml', 'm2/a.aml', 'm/node_modules/a.aml', 'm/.old/a.aml', 'm/._a.aml']
    const { opened, datasets } = await compile({
      'ledge.json': Buffer.from('\ufeff{"root": "m"}\r\n', 'utf16le'),
      'm/sales.aml': amlDataset(),
      'm/deep/bills.malloy': malloySource(),
      ...Object.fromEntries([...skipped, 'm/README.md'].map((path) => [path, '!'])),
    })
    expect(opened).toEqual(['ledge.json', 'm/sales.aml', 'm/deep/bills.malloy'])
    expect(datasets).toEqual(['bills', 'sales'])
  })

  test('gives an id that follows the models and the schema, and nothing else', async () => {
    const { id } = await versionOf(BOTH)
    const windows = `\ufeff${amlDataset().replaceAll('\n', '\r\n')}`
    const same = { 'README.md': 'Hi', 'bills.malloy': malloySource(), 'sales.aml': windows }
    expect((await versionOf(same)).id).toBe(id)
    expect((await versionOf({ ...BOTH, 'ledge.json': '{"public": true}' })).id).not.toBe(id)
    await database.exec('ALTER TABLE sale ADD note text')
    expect((await versionOf(BOTH)).id).not.toBe(id)
  })

  test('makes no version offline', async () => {
    const { version, diagnostics, datasets } = await compile({ 'sales.aml': amlDataset() }, true)
    expect([version, diagnostics, datasets]).toEqual([undefined, [], ['sales']])
  })

  test('refuses one name in both languages', async () => {
    const result = await compile({ ...BOTH, 'bills.malloy': malloySource('sales') })
    expect(result.version).toBeUndefined()
    expect(result.diagnostics).toMatchObject([
      { code: 'duplicate-dataset', file: 'bills.malloy', line: 2, column: 9 },
    ])
  })

  test.each([
    ['kept', '', 'duplicate-name'],
    ['other', "view_name: 'kept'", 'duplicate-view'],
  ])('refuses a persisted model %s that clashes with a Malloy source', async (name, view, code) => {
    const { diagnostics, version } = await compile({
      'a.aml': `Model ${name} {
        type: 'query' data_source_name: 'warehouse' query: @sql select 1 as id;;
        persistence: FullPersistence { schema: 'ledge' ${view} }
        dimension id { type: 'number' }
      }`,
      'b.malloy': "\n#@ persist name=kept\nsource: kept is warehouse.table('sale')",
    })
    expect(version).toBeUndefined()
    expect(diagnostics).toMatchObject([{ code, file: 'b.malloy', line: 2 }])
  })

  test('refuses a root with no models', async () => {
    const result = await compile({ 'ledge.json': '{"root": "modls"}', 'models/a.aml': '' })
    expect(result.version).toBeUndefined()
    expect(result.diagnostics).toMatchObject([{ column: 10, hint: 'the closest name is "models"' }])
  })

  test('warns of no models, and takes a schedule', async () => {
    const result = await compile({ 'ledge.json': '{"schedule": "0 3 * * *"}', 'a.test.json': '[]' })
    expect(result.version).toBeDefined()
    expect(result.diagnostics.map(({ severity, code }) => `${severity} ${code}`)).toEqual([
      'warning no-models',
    ])
  })
})

describe('translating a query', () => {
  let version: Version
  beforeAll(async () => {
    version = await versionOf({
      'ledge.json': '{"root": "m", "timezone": "Europe/Oslo", "week_start": "sunday"}',
      'm/sales.aml': amlDataset(),
      'm/a.malloy': malloySource('bills', 'amount.max()'),
      'm/b.malloy': malloySource('bills', 'count()'),
    })
  })

  async function run(body: object, on = version) {
    const query = parseQuery(JSON.stringify(body))
    if (!query.ok) throw new Error(query.diagnostics[0].message)
    const now = Date.parse('2024-04-02T12:00:00Z')
    const outcome = await translate(parseManifest(on.manifest), query.value, partLoaderOf(on), now)
    if (!outcome.ok) return outcome.diagnostics[0]
    return database.warehouse.query(outcome.value.sql, outcome.value.params)
  }

  test('tells sources of one name apart by their file', async () => {
    const bills = { dataset: 'bills', view: 'summary' }
    expect(await run({ ...bills, model: 'm/a.malloy' })).toEqual([['10.10']])
    expect(await run({ ...bills, model: 'b.malloy' })).toEqual([['4']])
    expect(await run(bills)).toMatchObject({
      code: 'ambiguous-dataset',
      hint: 'set "model" to one of m/a.malloy, m/b.malloy',
    })
  })

  test("follows the project's calendar, and the request's zone", async () => {
    const filters = [{ field: 'sale.sold_at', op: 'matches', value: 'last week' }]
    const query = { dataset: 'sales', dimensions: ['sale.id'], filters }
    expect(await run(query)).toEqual([])
    expect(await run({ ...query, timezone: 'utc' })).toEqual([['1']])
  })

  test.each([
    [{ dataset: 'slaes', measures: ['total'] }, 'unknown-dataset', '"sales"'],
    [{ dataset: 'constructor', measures: ['total'] }, 'unknown-dataset', 'catalog'],
    [{ dataset: 'sales', measures: ['total'], model: 'a.malloy' }, 'unknown-model', 'leave it out'],
    [{ dataset: 'sales', view: 'v' }, 'wrong-language', '"aql"'],
    [{ dataset: 'bills', model: 'a.malloy', aql: 'x' }, 'wrong-language', '"malloy"'],
    [{ malloy: 'x', timezone: 'Europe/Olso' }, 'unknown-timezone', 'Europe/Oslo'],
    [{ malloy: 'x', timezone: '+05:30' }, 'unknown-timezone', 'not an offset'],
  ])('refuses %j', async (body, code, hint) => {
    expect(await run(body)).toMatchObject({ code, hint: expect.stringContaining(hint) })
  })

  test('refuses Malloy text where there is no Malloy', async () => {
    const amlOnly = await versionOf({ 'sales.aml': amlDataset() })
    expect(await run({ malloy: 'x' }, amlOnly)).toMatchObject({ code: 'wrong-language' })
  })
})
