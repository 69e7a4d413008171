import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { aml } from '../../compiler/aml/language.ts'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { catalogFor } from '../../compiler/catalog.ts'
import { diffVersions } from '../../compiler/diff.ts'
import { readTests } from '../../compiler/model-tests/read.ts'
import { runTests } from '../../compiler/model-tests/run.ts'
import { partLoaderOf } from '../../compiler/translate.ts'
import { parseCatalog, parseManifest } from '../../compiler/version.ts'
import type { Attributes } from '../../compiler/viewer.ts'
import { compile, dimensions, plain, type Served, serve } from '../aql/harness.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { interpolating, mistakes, table } from './reading.ts'

const ODD = String.raw`o'b\' -- /* "x", {y} $1`
const KEY = '00000000-0000-0000-0000-000000000001'
const SETUP = `
  CREATE TABLE sale (id int, org text, key uuid, pin text, total int, rate numeric, day date);
  INSERT INTO sale VALUES (1, 'a', '${KEY}', '1', 1, 0.5, '2024-01-01'),
    (2, 'a', NULL, '2', 10, 1.5, '2024-02-01'), (3, 'b', NULL, 'secret', 100, 2, '2024-03-01'),
    (4, $q$${ODD}$q$, NULL, '4', 1000, 3, '2024-04-01');
  CREATE SCHEMA eu; CREATE TABLE eu.stock (id int, units int); INSERT INTO eu.stock VALUES (1, 7);
  CREATE SCHEMA us; CREATE TABLE us.stock (units int, id int); INSERT INTO us.stock VALUES (9, 1);
`
const SALE = `type: 'table' table_name: 'sale'
  ${dimensions('number', 'id total')} ${dimensions('text', 'org')} ${dimensions('date', 'day')}`
const field = (name: string, type: string, definition: string, kind = 'dimension') =>
  `${kind} ${name} { type: '${type}' definition: ${definition} }`
const query = (name: string, text: string, more = '') =>
  `Model ${name} { type: 'query' query: ${text} ${dimensions('number', 'total')} ${more} }`
const where = (condition: string) => `@sql select * from sale where ${condition} ;;`
const project = (models: Record<string, string>, members = '', top = '') => ({
  'd.aml': interpolating(`${top}\n${Object.values(models).join('\n')}
    Dataset d { data_source_name: 'w' models: [${Object.keys(models)}] ${members} }`),
})
const sale = (fields = '') => ({ sale: `Model sale { ${SALE} ${fields} }` })

const CONDITIONS = {
  braces: 'org = {{ H.current_user.x }}',
  quoted: "org = '#{x}'",
  longer: "'<' || org || '\\>' = E'<#{x}\\\\>'",
  listed: "org in ('#{x}')",
  bare: 'org in #{x}',
  any_of: 'org = any(#{x})',
  arrayed: "org = any(array['z', #{x}])",
  joined: "org = concat(#{x}, '') and #{x} is not null -- #{H.current_user.never}\n",
  by_id: "id = '#{x}' or total = #{x}",
  by_key: "key = '#{x}'",
}
const FILES = project(
  {
    ...sale(`
      ${field('pin', 'text', "@sql #{if (may_see) { '{{ #SOURCE.pin }}' } else { mask }} ;;")}
      ${field('pin_length', 'number', '@sql length({{ pin }}) ;;')}
      ${field('key', 'text', 'masked(@sql {{ #SOURCE.key }} ;;)')}
      ${field('rate', 'number', 'if (3 <= H.current_user.level) { @sql {{ #SOURCE.rate }} ;; } else { @sql 0 ;; }')}
      ${field('mine', 'number', 'if (is_boss) { @sql 1 ;; } else { @sql ({{ org }} = #{x})::int ;; }')}
      ${field('own_total', 'number', 'if (is_boss) { @aql sale.total ;; } else { @aql null ;; }')}
      ${field('number', 'text', "if (is_boss) { @aql sale.id ;; } else { @aql '-' ;; }")}
      ${field('since', 'date', '@sql #{x} ;;')}
      ${field('in_aql', 'truefalse', "@aql sale.org == '#{x}' ;;")}
      ${field('scaled', 'number', '@sql sum({{ total }} * #{x}) ;;', 'measure')}
      ${field('top', 'number', 'if (is_boss) { @sql max({{ total }}) ;; } else { @sql null ;; }', 'measure')}`),
    ...Object.fromEntries(
      Object.entries(CONDITIONS).map(([name, text]) => [name, query(name, where(text))]),
    ),
    own: query('own', `if (is_boss) { ${where('true')} } else { ${where("org = '#{x}'")} }`),
    guarded: query(
      'guarded',
      where('lower(lower(lower(lower(org)))) = #{x}'),
      dimensions('text', 'pin'),
    ),
    unmasked: query('unmasked', '@sql select {{ #s.total }} from {{ #sale s }} ;;'),
    above: query('above', '@sql select length(s.pin) as total from {{ #sale s }} ;;'),
    stock: `Model stock { type: 'table' table_name: '#{area}.stock' ${dimensions('number', 'units')} }`,
  },
  field(
    'sold',
    'number',
    'if (is_boss) { @aql sum(sale.total) ;; } else { @aql count(sale.id) ;; }',
    'metric',
  ),
  `const x = H.current_user.x
   const mask = "'***'"
   const is_boss = H.current_user.role == 'boss'
   const may_see = is_boss || H.current_user.pii && !(H.current_user.role == 'guest')
   const area = if (H.current_user.area == 'eu') { 'eu' } else { 'us' }
   Func masked(sql: Heredoc['sql']) => Heredoc['sql'] { if (is_boss) { sql } else { @sql '-' ;; } }`,
)

let database: TestDatabase
let served: Served
const shown = (attributes: object, aql: string) => served.shown({ attributes, aql })
const refused = async (attributes: object, aql: string) =>
  (await served.refusal({ attributes, aql })).code

beforeAll(async () => {
  database = await createDatabase(SETUP)
  served = await serve(database, FILES)
})
afterAll(() => database?.close())

describe('an attribute in SQL', () => {
  test.each(Object.keys(CONDITIONS).slice(0, -2))('stays a value in %s', async (model) => {
    const sum = `sum(${model}.total)`
    expect(await shown({ x: 'a' }, sum)).toBe('11')
    expect(await shown({ x: ODD }, sum)).toBe('1000')
    for (const x of ["a' or true --", 'a","b', 'a,b', []]) expect(await shown({ x }, sum)).toBe('∅')
    const statement = await served.statement({ attributes: { x: 'needle' }, aql: sum })
    expect(statement.ok && statement.value.sql).not.toContain('needle')
    expect(await refused({}, sum)).toBe('missing-attribute')
  })

  test('is a list only where SQL takes one', async () => {
    for (const model of ['listed', 'bare', 'any_of', 'arrayed'])
      expect(await shown({ x: ['b', ODD] }, `sum(${model}.total)`)).toBe('1100')
    expect(await refused({ x: ['a', 'b'] }, 'sum(quoted.total)')).toBe('bad-attribute')
  })

  test('takes the type of its place', async () => {
    expect(await shown({ x: 10 }, 'sum(by_id.total)')).toBe('10')
    expect(await shown({ x: '3' }, 'sum(by_id.total)')).toBe('100')
    expect(await shown({ x: KEY }, 'sum(by_key.total)')).toBe('1')
    expect(await shown({ x: 1.5 }, 'sale.scaled')).toBe('1666.5')
    expect(await refused({ x: '1; --' }, 'sale.scaled')).toBe('bad-attribute')
    expect(
      await shown({ x: '2024-03-01' }, 'sum(sale.total) | where(sale.day >= sale.since)'),
    ).toBe('1100')
    expect(await shown({ x: ODD }, 'sum(sale.total) | where(sale.in_aql)')).toBe('1000')
  })

  test("keeps a request's expression from the rows that it rules out", async () => {
    const aql =
      "explore { measures { sum(guarded.total) } filters { cast(guarded.pin, 'number') > 1 } }"
    expect(await shown({ x: 'a' }, aql)).toBe('10')
  })
})

describe('an if on the viewer', () => {
  const [BOSS, CLERK] = [{ role: 'boss' }, { role: 'clerk', pii: false, x: 'a' }]

  test.each([
    [BOSS, 'sale.pin', '1 2 4 secret'],
    [{ role: 'clerk', pii: 1 }, 'sale.pin', '1 2 4 secret'],
    [{ role: 'clerk', pii: 'false' }, 'sale.pin', '***'],
    [{ role: 'guest', pii: true }, 'sale.pin', '***'],
    [CLERK, "count(sale.id) | where(sale.pin == 'secret')", '0'],
    [BOSS, 'sale.pin_length', '1 6'],
    [CLERK, 'sale.pin_length', '3'],
    [BOSS, 'sale.key', `${KEY} ∅`],
    [CLERK, 'sale.key', '-'],
    [{ level: '3' }, 'sum(sale.rate)', '7'],
    [{ level: 2 }, 'sum(sale.rate)', '0'],
    [BOSS, 'sum(sale.mine)', '4'],
    [CLERK, 'sum(sale.mine)', '2'],
    [BOSS, 'sale.top', '1000'],
    [CLERK, 'sale.top', '∅'],
    [BOSS, 'sum(sale.own_total)', '1111'],
    [CLERK, 'sum(sale.own_total)', '∅'],
    [BOSS, 'sale.number', '1 2 3 4'],
    [CLERK, 'sale.number', '-'],
    [BOSS, 'sold', '1111'],
    [CLERK, 'sold', '4'],
    [BOSS, 'sum(own.total)', '1111'],
    [CLERK, 'sum(own.total)', '11'],
    [BOSS, 'sum(above.total)', '9'],
    [CLERK, 'sum(above.total)', '12'],
    [{ area: 'eu' }, 'stock.units', '7'],
    [{ area: 'eu.stock; --' }, 'stock.units', '9'],
    [{}, 'sum(sale.total)', '1111'],
    [{}, 'sum(unmasked.total)', '1111'],
  ])('gives %j for %s the rows %s', async (attributes, aql, rows) => {
    expect(await shown(attributes, aql)).toBe(rows)
  })

  test('fails closed', async () => {
    for (const aql of ['sale.pin', 'sale.top', 'sold', 'own.total', 'above.total', 'stock.units']) {
      expect(await refused({}, aql)).toBe('missing-attribute')
      expect((await served.refusal(aql)).code).toBe('missing-attribute')
    }
    expect(await refused({ role: 'clerk' }, 'sale.pin')).toBe('missing-attribute')
    expect(await refused({ role: ['boss', 'guest'] }, 'sale.pin')).toBe('bad-attribute')
    expect(await refused({ level: 'high' }, 'sale.rate')).toBe('bad-attribute')
  })

  test('has every branch checked on a push', async () => {
    const either = (a: string, b: string) => `if (H.current_user.x) { ${a} } else { ${b} }`
    const models = {
      ...sale(`
        ${field('a', 'number', either('@sql nope(1) ;;', '@sql 1 ;;'))}
        ${field('b', 'number', either('@aql sale.nope ;;', '@aql 1 ;;'))}
        ${field('c', 'unknown', either('@aql sale.org ;;', '@aql 1 ;;'))}`),
      q: query('q', either(where('nope'), where('true'))),
      r: query('r', either('@sql select 1.5 as total ;;', '@sql select 1 as total ;;')),
      t: `Model t { type: 'table' table_name: ${either("'nope'", "'sale'")} }`,
    }
    const { diagnostics } = await compile(project(models), database.schemas)
    expect(diagnostics.map(({ message }) => message)).toEqual(
      [
        'function nope',
        '"nope"',
        'text and number',
        'column "nope"',
        'only some branches',
        'relation "nope"',
      ].map((words) => expect.stringContaining(words)),
    )
  })
})

test.each([
  ['field: r(sale.org) value: H.current_user.x', ['b', ODD], '1100'],
  ["field: r(sale.org) operator: 'is_not' value: ['a', '#{H.current_user.x}']", ODD, '100'],
  ["field: r(sale.total) operator: 'between' value: [10, H.current_user.x]", 100, '110'],
  ["field: r(sale.day) operator: 'last' value: H.current_user.x", '2 months', '1100'],
  ["field: r(sale.org) operator: 'starts_with' value: H.current_user.x", '%', '∅'],
  ["field: r(sale.org) value: if (H.current_user.x > 1) { ['a', 'b'] } else { 'a' }", 2, '111'],
])('a permission with %s', async (rule, x, sold) => {
  const ruled = await serve(database, project(sale(), `permission p { ${rule} }`))
  const aql = 'sum(sale.total)'
  expect(await ruled.shown({ attributes: { x }, aql })).toBe(sold)
  expect((await ruled.refusal({ attributes: {}, aql })).code).toBe('missing-attribute')
  expect(await ruled.shown(aql)).toBe('1111')
})

test.each([
  [table('m').replace("'t'", "'#{x}.t'"), 'cannot be written into a table_name (choose between'],
  [table('m', 'data_source_name: x'), '«x» data_source_name cannot depend'],
  [table('m', "label: 'for #{x}'"), 'the same for everyone'],
  [query('q', '@sql select * from #{x}.t ;;'), '«x» an attribute is a value in SQL'],
  [query('q', '@sql select * from #{x} ;;'), 'cannot name a table'],
  [query('q', '@sql select "#{x}" from t ;;'), 'cannot name a table'],
  [query('q', where("day > date '#{x}'")), 'write cast('],
  [query('q', where('org = $$#{x}$$')), 'dollar quotes'],
  [query('q', where("org = '{{ H.git.current_branch }}'")), 'is not supported'],
  [table('m', field('f', 'text', '@sql {{ #SOURCE.#{x} }} ;;')), 'cannot name a model or a column'],
  [table('m', field('f', 'text', "@aql 'a#{x}' ;;")), 'longer string'],
  [
    table('m', field('f', 'text', 'if (x) { @aql 1 ;; } else { @sql 1 ;; }')),
    'all @sql or all @aql',
  ],
  [
    table('m', field('f', 'text', "if ('a#{x}' == 'ab') { @sql 1 ;; } else { @sql 2 ;; }")),
    'does not apply',
  ],
  [
    table(
      'm',
      field(
        'f',
        'text',
        `@sql ${[...'abcdefg'].map((it) => `#{if (H.current_user.${it}) { 1 } else { 2 }}`).join('')} ;;`,
      ),
    ),
    'more than 64',
  ],
])('%s is refused', (text, words) => {
  expect(mistakes(`const x = H.current_user.x\n${text}`)).toEqual([expect.stringContaining(words)])
})

test('nothing that depends on the viewer is persisted, however far upstream', async () => {
  const kept = "persistence: FullPersistence { schema: 's' }"
  const reading = (model: string) => `@sql select {{ #m.total }} from {{ #${model} m }} ;;`
  const models = {
    ...sale(
      field('shown', 'text', "if (H.current_user.x) { @sql {{ org }} ;; } else { @sql '' ;; }"),
    ),
    direct: query('direct', where('org = #{H.current_user.x}'), kept),
    picked: query(
      'picked',
      `if (H.current_user.x) { ${where('true')} } else { ${where('false')} }`,
      kept,
    ),
    above: query('above', reading('direct'), kept),
    starred: query('starred', '@sql select * from {{ #sale }} ;;', kept),
    shared: query('shared', reading('sale'), kept),
  }
  const rollup = (name: string, dimension: string) =>
    `pre_aggregate ${name} { dimension k { for: r(${dimension}) } ${kept} }`
  const rollups =
    rollup('masked', 'sale.shown') + rollup('over', 'above.total') + rollup('open', 'sale.org')
  const { diagnostics } = await compile(project(models, rollups), database.schemas)
  expect(diagnostics.map(({ code, message }) => `${code} ${message.split('"')[1]}`)).toEqual(
    ['direct', 'picked', 'above', 'starred', 'd.masked', 'd.over'].map((it) => `runs-inline ${it}`),
  )
})

test('hidden is decided for each viewer, and holds where an attribute is missing', async () => {
  const pin = "dimension pin { type: 'text' hidden: H.current_user.role != 'boss' }"
  const { version } = await compile(project(sale(pin)), database.schemas)
  const [stored] = parseCatalog(version.parts.get(parseManifest(version.manifest).catalog))
  const listed = (attributes: Attributes) =>
    catalogFor({ attributes, isExempt: false }, stored).dimensions.find(
      (it) => it.name === 'sale.pin',
    )
  expect(Object.keys(listed({ role: 'boss' }))).not.toContain('shownTo')
  for (const attributes of [{ role: 'clerk' }, { role: ['boss', 'clerk'] }, {}])
    expect(listed(attributes)).toBeUndefined()
})

test('a diff marks another attribute, test or branch', async () => {
  const side = async (name: string, limit: number) => {
    const test = `if (H.current_user.level > ${limit})`
    const fields = [
      field('a', 'text', `@sql #{H.current_user.${name}} ;;`),
      field('b', 'number', `${test} { @sql 1 ;; } else { @sql 2 ;; }`),
      field('c', 'number', `if (H.current_user.x) { @aql ${limit} ;; } else { @aql 0 ;; }`),
    ]
    const rule = `permission p { field: r(sale.org) value: H.current_user.${name} }`
    const { version } = await compile(project(sale(fields.join('\n')), rule), database.schemas)
    return { manifest: parseManifest(version.manifest), loadPart: partLoaderOf(version) }
  }
  const changes = await diffVersions(await side('x', 1), await side('y', 2))
  expect(changes.map(({ field, aspects }) => `${field} ${aspects}`)).toEqual([
    'null rules',
    'sale.a logic',
    'sale.b logic',
    'sale.c logic',
  ])
})

test('a model test gives attributes, and the dataset is of format 2', async () => {
  const { version } = await compile(
    project({ q: query('q', where('org = #{H.current_user.x}')) }),
    database.schemas,
  )
  expect(JSON.parse(version.parts.get(parseManifest(version.manifest).units[0].part)).format).toBe(
    2,
  )
  const written = [{ x: 'a' }, { x: 'b' }, undefined].map((attributes) => ({
    name: 'a sees 11',
    query: { dataset: 'd', aql: 'sum(q.total)', attributes },
    rows: [[11]],
  }))
  const tests = readTests({ path: 'd.test.json', text: JSON.stringify(written) })
  const run = ({ sql, params }) => database.rows(sql, params)
  const failures = await runTests(tests.ok && tests.value, version, run, 0)
  expect(failures.map(({ message }) => message)).toEqual([
    expect.stringContaining('100'),
    expect.stringContaining('needs the attribute "x"'),
  ])
})

test('a dataset that was stored as format 2 still opens, with its rules', async () => {
  const stored = readFileSync('test/aml/stored/dataset-format-2.json', 'utf8')
  const calendar = { now: 0, timezone: 'UTC', weekStart: 0, fiscalYearStart: 1 }
  const rows = async (attributes: object) => {
    const aql = 'explore { dimensions { own.pin } measures { sold } }'
    const asked = parseQuery(JSON.stringify({ dataset: 'd', aql }))
    const units = {
      named: { unit: 'd' },
      load: async (_, open) => open(stored),
      viewer: { attributes, isExempt: false },
    }
    const statement = await aml.translate(asked.ok && asked.value, units as never, calendar)
    if (statement.ok === false) throw new Error(JSON.stringify(statement.diagnostics))
    const found = await database.rows(statement.value.sql, statement.value.params)
    return found.map((row) => row.map(plain).join()).join(' ')
  }
  expect(await rows({ role: 'boss', org: ['a', 'b'], most: 101 })).toBe('1,1 2,10 secret,100')
  expect(await rows({ role: 'boss', org: ['a', ODD], most: 101 })).toBe('1,1 2,10')
  expect(await rows({ role: 'clerk', org: ['a', 'b'], most: 101, ids: [2, 3, 4] })).toBe('***,2')
})
