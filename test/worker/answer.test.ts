import { afterAll, beforeAll, expect, test } from 'vitest'
import { isoDatetime } from '../../compiler/api/datetime.ts'
import { rowWriter } from '../../compiler/api/rows.ts'
import type { ValueType } from '../../compiler/catalog.ts'
import type { ResultColumn } from '../../compiler/language.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { jsonAnswer } from './json-answer.ts'

let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase()
})
afterAll(() => database.close())

function column(name: string, type: ValueType, columns?: ResultColumn[]): ResultColumn {
  return { name, type, label: name, format: null, columns }
}

test.each<[ValueType, string, string]>([
  ['number', '0.10000000000000000000001', '0.10000000000000000000001'],
  ['number', '-9007199254740992', '-9007199254740992'],
  ['number', '9007199254740993', '"9007199254740993"'],
  ['number', '-10000000000000000.00', '"-10000000000000000.00"'],
  ['number', '1e-7::float8', '1e-07'],
  ['number', "'NaN'::numeric", '"NaN"'],
  ['number', "'-inf'::float8", '"-Infinity"'],
  ['number', '\'1,"x":2\'', '"1,\\"x\\":2"'],
  ['number', 'NULL', 'null'],
  ['text', "E'a\"\\\\\\n😀'", '"a\\"\\\\\\n😀"'],
  ['text', "''", '""'],
  ['boolean', 'true', 'true'],
  ['boolean', 'false::text', 'false'],
  ['date', "date '2024-03-01'", '"2024-03-01"'],
  ['date', "timestamp '2024-03-01'", '"2024-03-01"'],
  ['date', "date '0044-03-15 BC'", '"-000043-03-15"'],
  ['date', "date '12024-03-01'", '"+012024-03-01"'],
  ['date', "date '-infinity'", '"-infinity"'],
  ['datetime', "timestamp '2024-03-01 01:00:00.000001'", '"2024-02-29T21:30:00.000001-03:30"'],
  ['datetime', "timestamptz '2024-07-01 12:00+02'", '"2024-07-01T07:30:00-02:30"'],
  ['datetime', "'2024-07-01T12:00:00.5+02:00'", '"2024-07-01T07:30:00.5-02:30"'],
  ['datetime', "timestamptz '0044-03-15 12:00+00 BC'", '"-000043-03-15T08:30:00-03:30"'],
  ['datetime', "timestamptz 'infinity'", '"infinity"'],
  ['json', `'{"n": 9007199254740993}'::jsonb`, '{"n": 9007199254740993}'],
  ['json', "'1}'", '"1}"'],
])('a %s from %s is %s', async (type, sql, json) => {
  const [row] = await database.warehouse.query(`SELECT ${sql}`, [])
  expect(rowWriter([column('v', type)], 'America/St_Johns')(row)).toBe(`{"v":${json}}`)
})

test("a datetime is what Postgres's own JSON makes of it in that zone", async () => {
  for (const zone of ['Europe/Oslo', 'Australia/Lord_Howe', 'America/Havana', 'UTC']) {
    await database.exec(`SET timezone = '${zone}'`)
    const rows = await database.rows(
      `SELECT t AT TIME ZONE 'UTC', to_json(t) #>> '{}'
       FROM generate_series(timestamptz '2021-01-01', '2022-01-01', '00:53:07.000123') t`,
    )
    expect(rows.filter(([text, iso]) => isoDatetime(`${text}`, zone) !== iso)).toEqual([])
  }
})

test('nests are lists of objects, whatever their names', () => {
  const inner = column('inner', 'table', [column('__proto__', 'number')])
  const write = rowWriter([column('a"b', 'table', [column('ok', 'boolean'), inner])], 'UTC')
  expect(write(['[["true", [["9007199254740993"], [null]]], [null, null]]'])).toBe(
    '{"a\\"b":[{"ok":true,"inner":[{"__proto__":"9007199254740993"},{"__proto__":null}]},' +
      '{"ok":null,"inner":[]}]}',
  )
})

const RESULT = { version: 'v', columns: [column('t', 'text')], timezone: 'UTC' }

test('a long answer is whole, and its ETag follows every row', async () => {
  const rows = Array.from({ length: 20_001 }, (_, index) => [`é${index}`])
  const cut = await jsonAnswer({ ...RESULT, rows, limit: 20_000 })
  const json = JSON.parse(await cut.body.text())
  expect(json.rows).toEqual(rows.slice(0, -1).map(([t]) => ({ t })))
  expect(json.truncated).toBe(true)
  expect((await jsonAnswer({ ...RESULT, rows, limit: 20_000 })).etag).toBe(cut.etag)
  rows[0] = ['changed']
  expect((await jsonAnswer({ ...RESULT, rows, limit: 20_000 })).etag).not.toBe(cut.etag)
})

test('an answer past the limit on bytes is refused', async () => {
  const rows = Array(51).fill(['x'.repeat(1_000_000)])
  await expect(jsonAnswer({ ...RESULT, rows, limit: 51 })).rejects.toMatchObject({ status: 413 })
})
