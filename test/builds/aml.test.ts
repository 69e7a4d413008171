import { afterAll, beforeAll, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { compileProject } from '../../compiler/project.ts'
import { normalizeSql } from '../../compiler/sql/normalize.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseLineage, parseManifest, parsePersisted } from '../../compiler/version.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'

const FULL = "persistence: FullPersistence { schema: 'derived' }"

const MODELS = `
Model sale {
  type: 'table' table_name: 'sale'
  dimension shop { type: 'text' }
  dimension amount { label: 'Amount' type: 'number' }
  dimension at { type: 'datetime' }
  dimension day { type: 'date' definition: @aql sale.at | day() ;; }
  dimension recent { type: 'truefalse' definition: @aql sale.at > @(7 days ago) ;; }
}
Model by_shop {
  type: 'query' ${FULL}
  param shop_is { type: 'text' }
  query: @sql
    select shop, sum(amount) as total from {{ #sale s }}
    where {% filter(shop_is) %} shop {% end %} group by 1 -- by shop
  ;;
  dimension total { type: 'number' }
}
Model between { type: 'query' query: @sql select total from {{ #by_shop }} ;; dimension total { type: 'number' } }
Model overall {
  type: 'query' ${FULL}
  query: @sql select sum(total) as total from {{ #between }} ;;
  dimension total { type: 'number' }
}
Model by_day {
  type: 'query' ${FULL}
  query: @sql select {{ #s.day }}, count(*) as n from {{ #sale s }} group by 1 ;;
  dimension day { type: 'date' }
}
Dataset d { data_source_name: 'warehouse' models: [by_shop, between, overall, by_day] relationships: [] }
`

let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase(`CREATE TABLE sale (shop text, amount int, at timestamptz);
    INSERT INTO sale VALUES ('a', 1, '2024-01-01 23:30Z'), ('b', 2, '2024-01-01 10:00Z')`)
})
afterAll(() => database?.close())

async function compile(text: string) {
  const files = { paths: ['m.aml'], read: async () => Buffer.from(text) }
  const { version, diagnostics } = await compileProject(files, database.schemas)
  const manifest = version && parseManifest(version.manifest)
  const persisted = manifest?.persisted && parsePersisted(version.parts.get(manifest.persisted))
  return { version, manifest, persisted, diagnostics }
}

test('a table is read where it holds what the query would compute, and nowhere else', async () => {
  const { version, manifest, persisted, diagnostics } = await compile(MODELS)
  expect(diagnostics).toEqual([])
  const tables = new Map()
  for (const name of ['by_shop', 'overall', 'by_day']) {
    const { sql } = persisted.find((model) => model.name === name)
    const text = sql.map((piece) => (piece.upstream ? tables.get(piece.upstream).table : piece))
    await database.exec(`CREATE TABLE built_${name} AS ${text.join('')}`)
    tables.set(name, { table: `built_${name}`, rows: 1 })
  }
  await database.exec("INSERT INTO sale VALUES ('a', 10, '2024-05-05 12:00Z')")

  async function ask(aql: string, more = {}, built = tables) {
    const query = parseQuery(JSON.stringify({ dataset: 'd', aql, ...more })).value
    const { value } = await translate(manifest, query, partLoaderOf(version), 0, built)
    return [(await database.warehouse.query(value.sql, value.params)).flat(), value.tables]
  }
  expect(await ask('sum(overall.total)')).toEqual([['3'], ['overall']])
  expect(await ask('sum(between.total)')).toEqual([['3'], ['by_shop']])
  expect(await ask('sum(overall.total)', {}, new Map())).toEqual([['13'], []])
  expect(await ask('sum(overall.total)', { timezone: 'Asia/Tokyo' })).toEqual([['3'], ['overall']])
  expect(await ask('sum(overall.total)', { params: { 'by_shop.shop_is': 'a' } })).toEqual([
    ['11'],
    [],
  ])
  expect(await ask('by_day.day')).toEqual([['2024-01-01'], ['by_day']])
  expect(await ask('by_day.day', { timezone: 'Asia/Tokyo' })).toEqual([
    ['2024-01-01', '2024-01-02', '2024-05-05'],
    [],
  ])
})

test('a label or a comment leaves the SQL to build as it was', async () => {
  const logic = async (text: string) =>
    (await compile(text)).persisted.map(({ sql }) =>
      sql.map((it) => it.upstream ?? normalizeSql(it)),
    )
  const relabelled = MODELS.replace("'Amount'", "'Sum'").replace('-- by shop', '-- per shop')
  expect(await logic(`// Sales.\n${relabelled}`)).toEqual(await logic(MODELS))
  expect(await logic(MODELS.replace('sum(amount)', 'max(amount)'))).not.toEqual(await logic(MODELS))
})

test('a relative date is never frozen into a table', async () => {
  const { persisted, diagnostics } = await compile(
    MODELS.replace('{{ #sale s }} group', '{{ #sale s }} where {{ #s.recent }} group'),
  )
  expect(diagnostics).toMatchObject([{ severity: 'warning', code: 'runs-inline', line: 26 }])
  expect(persisted.map(({ name }) => name)).toEqual(['by_shop', 'overall'])
})

test.each([
  ["incremental_column: 'dya'", 'unknown-column'],
  ["incremental_column: 'day' primary_key: ['day', 'm']", 'unknown-column'],
  ["incremental_column: 'n' lookback: '3 days'", 'wrong-type'],
  ["incremental_column: 'day' lookback: 3", 'wrong-type'],
])('%s is refused at its place', async (settings, code) => {
  const incremental = `persistence: IncrementalPersistence { schema: 'derived' ${settings} }`
  const { diagnostics } = await compile(
    MODELS.replace(`${FULL}\n  query: @sql select {{`, `${incremental}\n  query: @sql select {{`),
  )
  expect(diagnostics).toMatchObject([{ severity: 'error', code, line: 26 }])
})

test('lineage runs from the table through each model to the dataset', async () => {
  const { version, manifest } = await compile(MODELS)
  const { edges } = parseLineage(version.parts.get(manifest.lineage))
  expect(edges.map(({ from, to }) => `${from} ${to}`)).toEqual([
    'model:between dataset:d',
    'model:between model:overall',
    'model:by_day dataset:d',
    'model:by_shop dataset:d',
    'model:by_shop model:between',
    'model:overall dataset:d',
    'model:sale model:by_day',
    'model:sale model:by_shop',
    'table:warehouse:sale model:sale',
  ])
})
