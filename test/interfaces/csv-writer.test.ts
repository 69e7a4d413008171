import { text } from 'node:stream/consumers'
import { parse } from 'csv-parse/sync'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { ValueType } from '../../compiler/catalog.ts'
import type { ResultColumn } from '../../compiler/language.ts'
import { CSV_FORMAT } from '../../worker/answer/csv.ts'
import { jsonAnswer } from '../worker/json-answer.ts'
import { readCsv } from './read-csv.ts'

const HEADING = { version: 'v', timezone: 'Europe/Oslo', limit: 100_000 }

function column(name: string, type: ValueType, columns?: ResultColumn[]): ResultColumn {
  return { name, type, label: name, format: null, columns }
}

async function write(columns: ResultColumn[], rows, heading = {}) {
  const writer = CSV_FORMAT.open({ ...HEADING, columns, ...heading })
  await writer.take(rows)
  const { body, ...rest } = await writer.finish()
  return { csv: await text(body.stream()), ...rest }
}

test.each<[ValueType, string | null, string]>([
  ['number', '-3.50', '-3.50'],
  ['number', '-9007199254740993.000000000000000001', '-9007199254740993.000000000000000001'],
  ['number', '-1e-07', '-1e-07'],
  ['number', 'NaN', 'NaN'],
  ['number', '-Infinity', "'-Infinity"],
  ['number', '-1+cmd', "'-1+cmd"],
  ['number', null, ''],
  ['text', null, ''],
  ['text', '', '""'],
  ['text', '-3.50', "'-3.50"],
  ['text', '+47 22', "'+47 22"],
  ['text', '@A1', "'@A1"],
  ['text', '=A1&","', `"'=A1&"","""`],
  ['text', '\tx', `"'\tx"`],
  ['text', '\rx', `"'\rx"`],
  ['text', ' =1', `"' =1"`],
  ['text', '＝1', "'＝1"],
  ['text', "'=1", "''=1"],
  ['text', "'tis", "'tis"],
  ['text', 'a;=1', '"a;=1"'],
  ['boolean', 't', 'true'],
  ['boolean', 'false', 'false'],
  ['date', '2024-03-01 00:00:00', '2024-03-01'],
  ['date', '0044-03-15 BC', "'-000043-03-15"],
  ['datetime', '2024-07-01 12:00:00.000001+00', '2024-07-01T14:00:00.000001+02:00'],
  ['datetime', '-infinity', "'-infinity"],
  ['json', '{"n": 9007199254740993}', '"{""n"": 9007199254740993}"'],
  ['json', '-5', '-5'],
])('the %s %j is %s', async (type, cell, written) => {
  expect((await write([column('v', type)], [[cell]])).csv).toBe(`v\r\n${written}\r\n`)
})

test('whatever the names and values, a parser reads them back, and no cell is a formula', async () => {
  const unit = fc.constantFrom(...`=+-@'",; \t\r\n\ufeff\u00a0＝a1é😀\\`)
  const words = fc.oneof(fc.string({ unit, maxLength: 6 }), fc.string({ unit: 'grapheme' }))
  const digits = fc.stringMatching(/^-?[1-9]\d{0,30}(\.\d{1,30})?$/)
  const pair = fc.tuple(fc.option(words), fc.option(digits))
  const nest = fc.array(pair, { maxLength: 3 })
  const names = fc.uniqueArray(words, { minLength: 4, maxLength: 4 })
  const table = fc.array(fc.tuple(fc.option(words), nest, fc.option(digits), fc.option(words)))

  const property = fc.asyncProperty(names, table, async ([a, b, c, d], rows) => {
    const inner = [column(a, 'text'), column(b, 'number')]
    const columns = [inner[0], column(b, 'table', inner), column(c, 'number'), column(d, 'text')]
    const cells = rows.map((row) => row.with(1, JSON.stringify(row[1])))
    const { csv } = await write(columns, cells)

    const [header, ...read] = readCsv(csv)
    expect(header).toEqual([a, b, c, d])
    expect(read.map((row) => row.with(1, ''))).toEqual(rows.map((row) => row.with(1, '')))
    const json = await jsonAnswer({ ...HEADING, columns, rows: cells })
    const asJson = await json.body.text()
    expect(read.map((row) => JSON.parse(row[1]))).toEqual(
      JSON.parse(asJson).rows.map((it) => it[b]),
    )
    for (const row of read) expect(asJson).toContain(row[1])

    const [rawHeader, ...raw] = parse(csv, { record_delimiter: '\r\n' })
    for (const cell of [...rawHeader, ...raw.flatMap((row) => row.toSpliced(2, 1))]) {
      expect(cell).not.toMatch(/^([\t\r]|\s*[=+\-@＝])/)
    }
  })
  await fc.assert(property, { seed: 4180, numRuns: 150 })
})

test('the ETag follows the rows, the version and the cut, and nothing else', async () => {
  const columns = [column('t', 'text')]
  const rows = Array.from({ length: 10_000 }, (_, index) => [`é${index}`])
  const [first, same, ...others] = [
    await write(columns, rows),
    await write(columns, rows, { limit: 10_000 }),
    await write(columns, rows.with(9_999, ['changed'])),
    await write(columns, rows, { version: 'w' }),
    await write(columns, [...rows, ['more']], { limit: 10_000 }),
  ]
  expect(same.etag).toBe(first.etag)
  expect(new Set([first, ...others].map(({ etag }) => etag)).size).toBe(4)
  expect(others[2].csv).toBe(first.csv)
  expect(others[2].headers).toMatchObject({ 'Ledge-Rows': '10000', 'Ledge-Truncated': 'true' })
})
