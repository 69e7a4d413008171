import { afterAll, beforeAll, expect, test } from 'vitest'
import { diffVersions } from '../../compiler/diff.ts'
import { compileProject } from '../../compiler/project.ts'
import { normalizeSql } from '../../compiler/sql/normalize.ts'
import { partLoaderOf } from '../../compiler/translate.ts'
import { parseManifest } from '../../compiler/version.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { AML, MALLOY, TABLES } from './models.ts'

let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase(TABLES)
})
afterAll(() => database?.close())

async function side(files: Record<string, string>) {
  const repository = { paths: Object.keys(files), read: async (path) => Buffer.from(files[path]) }
  const { version, diagnostics } = await compileProject(repository, database.schemas)
  expect(diagnostics).toEqual([])
  return { manifest: parseManifest(version.manifest), loadPart: partLoaderOf(version) }
}

async function changes(from: Record<string, string>, to: Record<string, string>) {
  return (await diffVersions(await side(from), await side(to))).map(
    ({ kind, dataset, field, breaking, aspects }) =>
      `${breaking ? '!' : ''}${dataset}:${field ?? ''} ${aspects?.join('+') ?? kind}`,
  )
}

function edited(path: string, text: string, before: string, after: string) {
  expect(text).toContain(before)
  return changes({ [path]: text }, { [path]: text.replace(before, after) })
}

test.each([
  ['a comment in SQL', 'group by 1', '-- by shop\n group  by 1', []],
  ['layout in AQL', 'sum(sale.net)', 'sum( sale.net ) // all of it\n', []],
  ['a label', "label: 'Revenue'", "label: 'Takings'", ['sales:revenue display']],
  [
    'a dimension that metrics and a query model use',
    '{{ amount }} - 1',
    '{{ amount }} - 2',
    ['north', 'revenue', 'sale.net', 'totals.shop_id', 'totals.total'].map(
      (it) => `sales:${it} logic`,
    ),
  ],
  [
    'an unrelated new dimension',
    'dimension amount {',
    "dimension twice { type: 'number' definition: @sql {{ id }} * 2 ;; } dimension amount {",
    ['sales:sale.twice added'],
  ],
  [
    'a hidden field that is gone',
    "dimension note { type: 'text' hidden: true }",
    '',
    ['!sales:sale.note removed'],
  ],
  [
    'a type',
    "dimension day { type: 'date' }",
    "dimension day { type: 'text' }",
    ['!sales:sale.day logic+type'],
  ],
  [
    "a relationship's key",
    'sale.shop_id > shop.id',
    'sale.id > shop.id',
    ['sales: relationships', 'sales:north logic'],
  ],
  [
    "a relationship's direction",
    'shop.id, true)',
    "shop.id, true, 'one_way')",
    ['!sales: relationships'],
  ],
  ['fewer allowed values', "['a', 'b']", "['a']", ['!sales:totals.kind logic+display']],
  ['more allowed values', "['a', 'b']", "['a', 'b', 'c']", ['sales:totals.kind logic+display']],
])('in AML, %s', async (_, before, after, expected) => {
  expect(await edited('m.aml', AML, before, after)).toEqual(expected)
})

test.each([
  ['a comment and layout', 'source: bills', '// Bills.\n\n\nsource:   bills', []],
  ['a description', '  measure: n is', '  #" How many.\n  measure: n is', ['bills:n display']],
  [
    'a dimension that a measure, a view and another source use',
    'amount - 1',
    'amount - 2',
    ['bills:billed', 'bills:by_region', 'bills:net', 'by_shop:billed', 'by_shop:shop_id'].map(
      (it) => `${it} logic`,
    ),
  ],
  [
    'an unrelated new measure',
    'measure: n is count()',
    'measure: n is count(), m is id.max()',
    ['bills:m added'],
  ],
  [
    "a joined source's filter",
    "table('shop')",
    "table('shop') extend { where: id > 1 }",
    ['bills:by_region', 'bills:shops.id', 'bills:shops.region', 'shops:id', 'shops:region'].map(
      (it) => `${it} logic`,
    ),
  ],
  [
    "a view's column",
    'shops.region; aggregate: billed',
    'shops.region; aggregate: n',
    ['!bills:by_region logic'],
  ],
  ['a renamed measure', 'measure: n is', 'measure: k is', ['bills:k added', '!bills:n removed']],
])('in Malloy, %s', async (_, before, after, expected) => {
  expect(await edited('m.malloy', MALLOY, before, after)).toEqual(expected)
})

test('a source that moves to another file has not changed', async () => {
  expect(await changes({ 'a.malloy': MALLOY }, { 'more/b.malloy': MALLOY })).toEqual([])
})

test('a dataset that is gone breaks callers, and so does each of its fields', async () => {
  const found = await changes({ 'm.aml': AML, 'm.malloy': MALLOY }, { 'm.malloy': MALLOY })
  expect(found.slice(0, 3)).toEqual([
    '!sales: removed',
    '!sales:north removed',
    '!sales:revenue removed',
  ])
})

test("the project's time zone changes every dataset", async () => {
  const zoned = { 'm.aml': AML, 'ledge.json': '{"timezone": "Europe/Oslo"}' }
  expect(await changes({ 'm.aml': AML }, zoned)).toEqual(['sales: calendar'])
})

test.each([
  ["a  -- it's\n + /* b */ c", 'a + c'],
  ['\'a  -- b\'  "c  d"  $x$ -- $x$  e', '\'a  -- b\' "c  d" $x$ -- $x$ e'],
  ["E'\\' -- '  a", "E'\\' -- ' a"],
  ["a  /* /* */ ' */  b", "a /* /* */ ' */  b"],
])('comments and layout are taken out of %j', (text, expected) => {
  expect(normalizeSql(text)).toBe(expected)
})
