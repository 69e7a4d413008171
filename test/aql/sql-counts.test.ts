import { afterAll, beforeAll, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { compileProject } from '../../compiler/project.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest } from '../../compiler/version.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'

/** A measure's SQL, and its value in a group where its model has no rows. */
const MEASURES = [
  ['COUNT (*)', '0'],
  ["count(*) filter (where lower(note) in ('a)', ('b')))", '0'],
  ['count(distinct (shop_id, coalesce(note, note)))::numeric(10, 2) -- pairs', '0'],
  ['cast(count(*) as double precision) / 12.0', '0'],
  ['(count(note) + 2 * {{ sales }})', '0'],
  ['count(*) + 1', null],
  ['count(note) / count(*)', null],
  ['nullif(count(*), 0)', null],
  ['ln(count(*))', null],
  ['max(shop_id) + count(*)', null],
]

let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase(`
    CREATE TABLE shop (id int); INSERT INTO shop VALUES (1), (2);
    CREATE TABLE sale (shop_id int, note text); INSERT INTO sale VALUES (2, 'b')`)
})
afterAll(() => database?.close())

test('SQL that only counts is 0 where it has no rows, and other SQL is NULL', async () => {
  const text = `
    Model shop { type: 'table' table_name: 'shop' dimension id { type: 'number' } }
    Model sale {
      type: 'table' table_name: 'sale'
      dimension shop_id { type: 'number' }
      measure sales { type: 'number' definition: @sql {{ shop_id }} ;; aggregation_type: 'count' }
      ${MEASURES.map(([sql], n) => `measure m${n} { type: 'number' definition: @sql ${sql} ;; }`).join('\n')}
    }
    Dataset d {
      data_source_name: 'warehouse' models: [shop, sale]
      relationships: [relationship(sale.shop_id > shop.id, true)]
    }`
  const files = { paths: ['d.aml'], read: async () => Buffer.from(text) }
  const { version, diagnostics } = await compileProject(files, database.schemas)
  expect(diagnostics).toEqual([])
  const measures = [{ name: 'n', expr: 'count(shop.id)' }, ...MEASURES.map((_, n) => `sale.m${n}`)]
  const query = parseQuery(JSON.stringify({ dataset: 'd', dimensions: ['shop.id'], measures }))
  const { value } = await translate(
    parseManifest(version.manifest),
    query.value,
    partLoaderOf(version),
    0,
  )
  const [unsold] = await database.run(value.sql, value.params)
  expect(unsold).toEqual(['1', '1', ...MEASURES.map(([, expected]) => expected)])
})
