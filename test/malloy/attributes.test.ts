import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import type { CompileOutput } from '../../compiler/language.ts'
import { type Attributes, Refusal } from '../../compiler/viewer.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import {
  type Body,
  compile,
  places,
  refusalIn,
  serve,
  statementIn,
  type Translate,
} from './harness.ts'
import { seeing, TENANT_TABLES } from './tenants.ts'

const FLAGS = '##! experimental { givens parameters composite_sources access_modifiers join_types }'
const CLIENT = `warehouse.table('client')`
const GIVEN = `${FLAGS}\n#(attribute) tenant\ngiven: T :: string`
const GUARDED = `${GIVEN}\nsource: s is ${CLIENT} extend { where: tenant = $T }`

const FILES = {
  'm.malloy': `${GIVEN}
    given:
      #(attribute) ids
      IDS :: number[]
      #(attribute) "https://app/match"
      MATCH :: filter<string>
      #(attribute) tiers
      TIERS :: filter<number>
      ALIAS :: string is $T
      inline IS_ACME :: boolean is $T = 'acme'
      LEAST :: number is 0
    source: own is ${CLIENT} extend { where: tenant = $T; # hidden
      dimension: margin is 1; private dimension: salary is 2 }
    source: by_id is ${CLIENT} extend { where: id in $IDS }
    source: matched is ${CLIENT} extend { where: tenant ~ $MATCH }
    source: tiered is ${CLIENT} extend { where: tier ~ $TIERS }
    source: derived is ${CLIENT} extend { where: tenant = $ALIAS and $IS_ACME }
    source: wanting(t :: string) is ${CLIENT} extend { where: tenant = t }
    source: passed is wanting(t is $T)
    source: both is compose(${CLIENT}, warehouse.table('bill')) extend { where: tenant = $T }
    source: billed is ${CLIENT} extend {
      join_many: b is warehouse.table('bill') on b.client_id = id
      where: b.tenant = $T
    }
    source: open is ${CLIENT} extend { join_one: own on own.id = id }
    source: low is ${CLIENT} extend { where: id < 3 }
    source: ledger is warehouse.table('bill')
    query: low_ids is low -> { select: id }
    query: ledger_ids is ledger -> { select: id }
    query: mixed is low -> { extend: { join_cross: ledger } select: ledger.id }
    query: widened is low extend { join_cross: ledger } -> { select: ledger.id }`,
  'renaming.malloy': `${FLAGS}
    import { mine is own, WHO is T, low is ledger } from "m.malloy"
    given: T :: string is 'acme'
    source: renamed is mine extend {}`,
  'secret.malloy': `source: payroll is warehouse.table('note')`,
}

let db: TestDatabase
let output: CompileOutput
let translate: Translate

beforeAll(async () => {
  db = await createDatabase(TENANT_TABLES)
  output = await compile(FILES, db.schemas)
  translate = serve(output)
})
afterAll(() => db.close())

const idsOf = (source: string) => ({ malloy: `run: ${source} -> { group_by: id; order_by: id }` })
const idsWhere = (test: string) => db.rows(`SELECT id FROM client WHERE ${test} ORDER BY id`)

async function rows(body: Body, attributes: Attributes, datasets?: string[]) {
  const { sql, params } = statementIn(await translate(body, 'UTC', seeing(attributes, datasets)))
  return db.warehouse.query(sql, params)
}

async function refusal(body: Body, attributes: Attributes, datasets?: string[]) {
  try {
    return refusalIn(await translate(body, 'UTC', seeing(attributes, datasets)))
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    return { code: error.code, message: error.message, hint: undefined }
  }
}

describe('a given from an attribute', () => {
  const match = (value: string | string[]) => ({ 'https://app/match': value })

  test.each<[string, Attributes, string]>([
    ['own', { tenant: 'acme' }, `tenant = 'acme'`],
    ['own', { tenant: 7 }, 'false'],
    ['by_id', { ids: ['2', 3, null] }, 'id IN (2, 3)'],
    ['by_id', { ids: 4 }, 'id = 4'],
    ['by_id', { ids: [] }, 'false'],
    ['matched', match('%'), `tenant = '%'`],
    ['matched', match(['acme', "o'neil \\", '-- /*']), `tenant <> '%'`],
    ['matched', match(['-acme', 'null', 'a%', 'acm_', 'x,acme', ' acme', 'acme ']), 'false'],
    ['matched', match([]), 'false'],
    ['tiered', { tiers: [1, '2', -1] }, 'tier > 0'],
    ['tiered', { tiers: [] }, 'false'],
    ['derived', { tenant: 'acme' }, `tenant = 'acme'`],
    ['derived', { tenant: '%' }, 'false'],
    ['passed', { tenant: 'acme' }, `tenant = 'acme'`],
    ['both', { tenant: 'acme' }, `tenant = 'acme'`],
    ['billed', { tenant: 'acme' }, `id IN (SELECT client_id FROM bill WHERE tenant = 'acme')`],
    ['renamed', { tenant: '%' }, `tenant = '%'`],
    ['open', {}, 'true'],
  ])('%s with %j has the rows where %s', async (source, attributes, where) => {
    expect(await rows(idsOf(source), attributes)).toEqual(await idsWhere(where))
  })

  test.each<[string, Attributes, string]>([
    ['own', {}, 'missing-attribute'],
    ['own', { tenant: null }, 'missing-attribute'],
    ['derived', {}, 'missing-attribute'],
    ['open extend { where: own.id > 0 }', {}, 'missing-attribute'],
    ['own', { tenant: ['acme'] }, 'bad-attribute'],
    ['own', { tenant: true }, 'bad-attribute'],
    ['own', { tenant: 'a\0' }, 'bad-attribute'],
    ['by_id', { ids: ['1) or (true'] }, 'bad-attribute'],
    ['by_id', { ids: 2 ** 53 }, 'bad-attribute'],
    ['matched', match(''), 'bad-attribute'],
    ['tiered', { tiers: '> 0' }, 'bad-attribute'],
  ])('%s with %j is refused as %s', async (source, attributes, code) => {
    expect((await refusal(idsOf(source), attributes)).code).toBe(code)
  })

  test('is no param, and neither is a given made from it', async () => {
    const { params } = output.datasets[0].catalog
    expect(params.map(({ name }) => name)).toEqual(['LEAST'])
    for (const name of ['T', 'ALIAS']) {
      const body = { ...idsOf('derived'), params: { [name]: '%' } }
      expect((await refusal(body, { tenant: 'acme' })).code).toBe('unknown-param')
    }
    const namesake = { ...idsOf('renamed'), params: { T: 'acme' } }
    expect(await rows(namesake, { tenant: '%' })).toEqual(await idsWhere(`tenant = '%'`))
  })

  test.each([
    `source: x(t :: string is '%') is passed extend {}\nrun: x -> { group_by: id; order_by: id }`,
    `run: open extend { join_one: j is own right on false } -> { group_by: j.id; order_by: id }`,
    `run: open extend { join_one: j is both on true } -> { group_by: j.id; order_by: id }`,
    `run: own extend { rename: old is tenant } extend { rename: tenant is name } -> { group_by: id; order_by: id }`,
    `run: own include { rename: old is tenant; * } extend { dimension: tenant is 'acme' } -> { group_by: id; order_by: id }`,
    `given: T :: string is '%'\nrun: own -> { group_by: id }`,
    `source: T is open\nrun: own -> { group_by: id }`,
  ])('holds or refuses: %s', async (malloy) => {
    const outcome = await translate({ malloy }, 'UTC', seeing({ tenant: 'acme' }))
    if (!outcome.ok) return expect(malloy).toMatch(/rename|T :: |source: T/)
    expect(await db.warehouse.query(outcome.value.sql, [])).toEqual(
      await idsWhere(`tenant = 'acme'`),
    )
  })

  test.each([
    "'",
    '\\',
    "\\'",
    "'; --",
    '/*',
    '*/',
    '$1',
    '$&',
    '"',
    '`',
    "a\n\\' or true --",
    '%{',
  ])('%j stays text', async (text) => {
    const written = text.replace(/[\\'`]/g, '\\$&').replaceAll('\n', '\\n')
    const name = `\`a${written}\``
    const malloy = `run: open extend { join_one: ${name} is own full on false } -> {
        group_by: \`b${written}\` is $T, literal is '${written}', k is ${name}.id
        nest: \`c${written}\` is { group_by: \`d${written}\` is $T } }`
    const [[given, literal, id, nest], ...others] = await rows({ malloy }, { tenant: text })
    expect([given, literal, id, others]).toEqual([text, text, null, []])
    expect(JSON.parse(nest ?? '')).toEqual([[text]])
    const filters = [{ field: 'name', op: '!=' as const, value: text }]
    const structured = { dataset: 'own', dimensions: [{ name: text, field: 'id' }], filters }
    expect(await rows(structured, { tenant: text })).toEqual([])
  })
})

describe('a token with datasets', () => {
  test.each([
    'run: ledger -> { select: id }',
    'run: payroll -> { select: * }',
    'run: ledgr -> { select: id }',
    'run: low extend { join_cross: ledger } -> { select: ledger.id }',
    'source: x is ledger extend {}\nrun: x -> { select: id }',
    'run: ledger_ids',
    'run: mixed',
    'run: widened',
  ])('is refused %j', async (malloy) => {
    for (const model of [undefined, 'm.malloy', 'secret.malloy']) {
      expect(await refusal({ malloy, model }, {}, ['low'])).toEqual({
        code: 'forbidden',
        message: expect.stringMatching(/^the token does not allow the dataset "\w+"$/),
      })
    }
  })

  test('keeps its own joins and named queries', async () => {
    expect(await rows({ malloy: 'run: low_ids' }, {}, ['low'])).toEqual([['1'], ['2']])
    const malloy = 'run: open -> { where: own.id > 0; group_by: own.id; order_by: id }'
    expect(await rows({ malloy }, { tenant: '%' }, ['open'])).toEqual(
      await idsWhere(`tenant = '%'`),
    )
  })

  test('cannot undo a plain where: with a full join', async () => {
    const malloy =
      'run: low extend { join_one: j is low full on false } -> { aggregate: m is j.id.max() }'
    expect(await rows({ malloy }, {}, ['low'])).toEqual([['2']])
  })

  test.each<Body>([
    { ...idsOf('low'), model: 'renaming.malloy' },
    { ...idsOf('low'), model: 'nowhere.malloy' },
    { malloy: 'source: ledger is ledger extend {}\nrun: ledger -> { select: id }' },
    { malloy: 'run: low -> { select: totl, salry, margn }' },
    { dataset: 'low', dimensions: [{ name: 'x', expr: 'totl' }] },
  ])('hears of nothing else from %j', async (body) => {
    const { message, hint } = await refusal(body, {}, ['low', 'renamed'])
    expect(`${message} ${hint}`).not.toMatch(/total|salary|margin|secret|payroll|bill/)
  })

  test('a private field is like a missing one, and a hidden one is in no hint', async () => {
    const ask = (name: string) => refusal({ malloy: `run: own -> { select: ${name} }` }, {})
    const [hidden, missing] = [await ask('salary'), await ask('salarx')]
    expect(hidden.message.replace('salary', 'salarx')).toBe(missing.message)
    expect([missing.hint, (await ask('margn')).hint]).toEqual([undefined, undefined])
  })
})

describe('a push', () => {
  const tagged = (tag: string, type = 'string') => `${FLAGS}\n${tag}\ngiven: T :: ${type}`

  test.each([
    ...['#(attribute)', '#(attribute) a b', '#(attribute)a', '#(Attribute) a', '#(attributes) a']
      .concat(
        '#(atribute) a',
        '# (attribute) a',
        '# attribute=a',
        '#[attribute] a',
        '##(attribute) a',
      )
      .map((tag) => [tagged(tag), '2:1']),
    [tagged('#(attribute) a\n#(attribute) b'), '3:1'],
    [tagged('#(attribute) a', "string is 'x'"), '3:8'],
    [tagged('#(attribute) a', 'filter<date>'), '3:8'],
    [tagged('#(attribute) a', 'string, U :: string'), '2:1'],
    [`${FLAGS}\ngiven: T :: string #(attribute) a\nU :: string`, '2:20'],
    [`#(attribute) a\nsource: s is ${CLIENT}`, '1:1'],
    [`source: s is ${CLIENT} extend {\n#(attribute) a\ndimension: x is 1 }`, '2:1'],
    [`${GIVEN}\nsource: s(t :: string is $T) is ${CLIENT} extend { where: tenant = t }`, '4:9'],
    [
      `${GIVEN}\nsource: s(k :: number) is ${CLIENT} extend { where: tenant = $T and id = k }`,
      '4:9',
    ],
  ])('is rejected for %j', async (text, place) => {
    const { diagnostics } = await compile({ 'a.malloy': text }, db.schemas)
    expect(places(diagnostics)).toContain(`a.malloy:${place} bad-given`)
  })

  test('is rejected where %{ } would leave the rule out', async () => {
    const text = `${GIVEN}
      source: s is warehouse.sql("select * from client") extend { where: tenant = $T }
      source: t is warehouse.sql("""select * from %{ s } x""")`
    const { diagnostics } = await compile({ 'a.malloy': text }, db.schemas)
    expect(places(diagnostics)).toEqual(['a.malloy:5:15 bad-given'])
  })

  test.each(['', 'given: T :: string'])('is rejected after a selective import %s', async (own) => {
    const more = `${FLAGS}\nimport { s } from "a.malloy"\n${own}\nsource: more is s extend {}`
    const { diagnostics } = await compile({ 'a.malloy': GUARDED, 'b.malloy': more }, db.schemas)
    expect(diagnostics).toMatchObject([
      { code: 'unbound-given', file: 'b.malloy', line: 4, message: expect.stringContaining('"T"') },
    ])
  })

  test("persists no caller's rows, and keeps no view of hidden ones", async () => {
    const push = (text: string) => compile({ 'a.malloy': `${GUARDED}\n${text}` }, db.schemas)
    const query = await push('#@ persist\nsource: kept is s -> { select: id }')
    expect([query.persisted, places(query.diagnostics)]).toEqual([
      [],
      ['a.malloy:5:1 not-persisted'],
    ])
    const view = await push('#@ persist name=kept\nsource: kept is s extend {}')
    expect(places(view.diagnostics)).toEqual(['a.malloy:5:1 bad-persist'])
    const open = `#@ persist name=kept\nsource: kept is warehouse.table('client') extend { where: id > 1 }`
    const { diagnostics } = await compile({ 'a.malloy': open }, db.schemas)
    expect(diagnostics).toMatchObject([{ code: 'unfiltered-view', severity: 'warning' }])
  })
})
