import { afterAll, beforeAll, expect, test } from 'vitest'
import { compileProject } from '../../compiler/project.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { compile, places, serve, statementIn, TABLES } from './harness.ts'

let db: TestDatabase

beforeAll(async () => {
  db = await createDatabase(TABLES)
})
afterAll(() => db.close())

async function rowsOf(model: string, malloy: string) {
  const translate = serve(await compile({ 'm.malloy': model }, db.schemas))
  return db.warehouse.query(statementIn(await translate({ malloy })).sql, [])
}

test.each([
  ['differ only after 63 bytes', `${'long_'.repeat(14)}a`, `${'long_'.repeat(14)}b`],
  ['are not in Latin letters', `${'продажи'.repeat(3)}а`, `${'продажи'.repeat(3)}б`],
  ['differ only in case', 'facts', 'Facts'],
  ['begin with a digit', '`1st`', '`2nd`'],
])('joins whose names %s work', async (_case, sales, visits) => {
  const model = `source: shops is warehouse.table('shop') extend {
    join_many: ${sales} is warehouse.table('sale') on ${sales}.shop_id = id
    join_many: ${visits} is warehouse.table('visit') on ${visits}.shop_id = id
    measure: stay is ${visits}.stay.sum()
  }`
  const malloy = `run: shops -> { group_by: ${sales}.shop_id; aggregate: stay, n is ${sales}.count(); order_by: 1 }`
  expect(await rowsOf(model, malloy)).toEqual([
    ['1', '30', '2'],
    ['2', '0', '1'],
    ['3', '0', '1'],
    [null, '7', '0'],
  ])
})

test('a uuid that is read back out of a nest gains no quotes', async () => {
  const malloy = `run: odd -> { where: big > 2; nest: n is { group_by: code } } -> { select: n.code }`
  expect(await rowsOf(`source: odd is warehouse.table('odd')`, malloy)).toEqual(
    await db.rows('SELECT code FROM odd WHERE big > 2'),
  )
})

const TEXT = `#" Größe
source: shops is warehouse.sql("""
  select 'é' as name
""") extend {
  # label="Größe"
  dimension: size is length(name)
}
`

function compileBytes(bytes: Uint8Array) {
  return compileProject({ paths: ['m.malloy'], read: async () => bytes }, db.schemas)
}

test.each([
  ['a byte-order mark', Buffer.from(`\ufeff${TEXT}`)],
  ['CRLF', Buffer.from(TEXT.replaceAll('\n', '\r\n'))],
  ['UTF-16', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['big-endian UTF-16 and no mark', Buffer.from(TEXT, 'utf16le').swap16()],
])('a file saved with %s gives the same version', async (_name, bytes) => {
  const plain = await compileBytes(Buffer.from(TEXT))
  expect(plain.version).toBeDefined()
  expect((await compileBytes(bytes)).version?.id).toBe(plain.version?.id)
})

test('a legacy code page is an error at its first such character', async () => {
  const { diagnostics } = await compileBytes(Buffer.from(TEXT, 'latin1'))
  expect(places(diagnostics)).toEqual(['m.malloy:1:6 encoding'])
})
