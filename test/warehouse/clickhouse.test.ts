/** What needs no engine: URLs, requests, and replies that go wrong. */

import { createServer, type ServerResponse } from 'node:http'
import { text } from 'node:stream/consumers'
import { afterAll, describe, expect, test } from 'vitest'
import { closeServer, listen } from '../../cli/loopback.ts'
import { tableDefinitionIn } from '../../compiler/sql/clickhouse/ddl.ts'
import { clickhouseWarehouse } from '../../warehouse/clickhouse/clickhouse.ts'
import { connectionIdentity, warehouseFor } from '../../warehouse/connections.ts'
import { QUICK_RETRIES } from '../support/database.ts'

const HEAD = '>name\t n\n>Nullable(String)\tUInt64\n'
const WHOLE = `${HEAD}>a\\tb\t1\n>\\N\t2\n>é\t3\n<end\n`
const OUT_OF_MEMORY =
  'Code: 241. DB::Exception: Memory limit exceeded: While executing Aggregating. (MEMORY_LIMIT_EXCEEDED) (version 25.8.1.1 (official build))\n'

let reply: (response: ServerResponse) => void
const requests: { url: string; authorization: string; body: string }[] = []
const server = createServer(async (request, response) => {
  const { url, headers } = request
  requests.push({ url, authorization: headers.authorization, body: await text(request) })
  reply(response)
})
const url = `http://reader:s3cr%2Ft@127.0.0.1:${await listen(server)}/sales`
const warehouse = clickhouseWarehouse({ url, secret: 'LEDGE_WAREHOUSE_URL' }, 1000, QUICK_RETRIES)
afterAll(() => closeServer(server))

function ask(answer: typeof reply, params: string[] = []) {
  reply = answer
  requests.length = 0
  return warehouse.query('select 1', params).catch((error) => error)
}

describe('a URL', () => {
  const envOf = (given: string) => ({
    LEDGE_WAREHOUSE_URL: 'postgres://u@h/d',
    LEDGE_WAREHOUSE_URL_EVENTS: given,
  })

  test('chooses the warehouse of its own connection', () => {
    const env = envOf('https://ch.example.com:8443')
    expect(['events', 'shop'].map((name) => warehouseFor(env, name).dialect)).toEqual([
      'clickhouse',
      'postgres',
    ])
  })

  test('has one identity, however its parts are given and whatever the password', () => {
    const urls = ['https://u:one@h:8443/db', 'https://h:8443/?user=u&password=two&database=db']
    expect(urls.map((it) => connectionIdentity(envOf(it), 'events'))).toEqual(
      Array(2).fill('clickhouse u@h:8443/db'),
    )
  })

  test.each([
    ['clickhouse://u:hunter2@h:9000/db', "ClickHouse's HTTP interface"],
    ['https://u:hunter#2@h/db', 'percent-encoded'],
    ['https://u:hunter2@h/db?join_use_nulls=0', 'no parameters but'],
  ])('%s is refused, and not repeated', async (given, words) => {
    const error = await warehouseFor(envOf(given), 'events')
      .query('select 1', [])
      .catch((it) => it)
    expect(error.message).toContain('LEDGE_WAREHOUSE_URL_EVENTS')
    expect(error.message).toContain(words)
    expect(error.message).not.toContain('hunter')
  })
})

test('a query is read-only and timed, with no value or password in its URL', async () => {
  expect(await ask((it) => it.end(WHOLE), ['private'])).toEqual([
    ['a\tb', '1'],
    [null, '2'],
    ['é', '3'],
  ])
  const [{ url: sent, authorization, body }] = requests
  const settings = Object.fromEntries(new URL(sent, url).searchParams)
  expect(settings).toMatchObject({ readonly: '2', max_execution_time: '1', database: 'sales' })
  expect(sent).not.toMatch(/private|s3cr/)
  expect(body).toContain('name="param_p1"\r\n\r\nprivate\r\n')
  expect(authorization).toBe(`Basic ${btoa('reader:s3cr/t')}`)
})

describe('after a 200 has begun', () => {
  const TAGGED = `\r\n__exception__\r\nabcdefgh\r\n${OUT_OF_MEMORY}130 abcdefgh\r\n__exception__\r\n`

  test.each([
    ['after a row', `${HEAD}>a\t1\n${OUT_OF_MEMORY}`],
    ['between tags', `${HEAD}>a\t1\n${TAGGED}`],
    ['within a row', `${HEAD}>a\t1${OUT_OF_MEMORY}`],
    ['after the end', WHOLE + OUT_OF_MEMORY],
    ['before the columns', OUT_OF_MEMORY],
  ])('an error %s is that error', async (_, body) => {
    const expected = { fault: 'failed', message: 'Memory limit exceeded' }
    expect(await ask((it) => it.end(body))).toMatchObject(expected)
    const breakOff = (it: ServerResponse) =>
      it.write(body, () => setTimeout(() => it.destroy(), 20))
    expect(await ask(breakOff)).toMatchObject(expected)
  })

  test('a reply that stops at any byte is no result', async () => {
    const bytes = Buffer.from(WHOLE)
    const patience = { allowanceMs: 5000, backoffMs: [] }
    const once = clickhouseWarehouse({ url, secret: 'URL' }, 1000, patience)
    for (let length = 0; length < bytes.length; length++) {
      reply = (it) => it.end(bytes.subarray(0, length))
      await expect(once.query('select 1', [])).rejects.toMatchObject({ fault: 'unreachable' })
    }
  })

  test('a reply that was cut off is asked for again, and its rows are not kept', async () => {
    const rows = await ask((it) => it.end(requests.length === 1 ? `${HEAD}>x\t9\n` : WHOLE))
    expect(rows).toHaveLength(3)
  })

  test('a cell that reads like an error or an end is a cell', async () => {
    const cells = [OUT_OF_MEMORY.trim(), '<end']
    const body = `>a\n>String\n${cells.map((cell) => `>${cell}\n`).join('')}<end\n`
    expect(await ask((it) => it.end(body))).toEqual(cells.map((cell) => [cell]))
  })
})

test.each([
  [
    403,
    'Code: 516. DB::Exception: reader: Authentication failed. (AUTHENTICATION_FAILED)',
    'unreachable',
    1,
  ],
  [500, 'Code: 202. DB::Exception: Too many. (TOO_MANY_SIMULTANEOUS_QUERIES)', 'unreachable', 4],
  [408, 'Code: 159. DB::Exception: Timeout exceeded. (TIMEOUT_EXCEEDED)', 'timeout', 1],
  [503, '<html>Starting</html>', 'unreachable', 4],
  [302, '', 'unreachable', 1],
  [
    500,
    'Poco::Exception. Code: 1000, e.code() = 0, HTML Form Exception: Field value too long',
    'too-large',
    1,
  ],
])('%i %s', async (status, body, fault, attempts) => {
  const error = await ask((it) => it.writeHead(status, { Location: '/elsewhere' }).end(body))
  expect([error.fault, requests.length]).toEqual([fault, attempts])
  expect(error.message).not.toMatch(/reader|s3cr|127\.0/)
})

test.each([
  ["create table $T order by a comment 'x;y' as $Q;", " order by a comment 'x;y'"],
  ['CREATE OR REPLACE TABLE $T (a Int8 ALIAS b) AS (\n$Q\n)', ' (a Int8 ALIAS b)'],
  ['create table $T as $Q; alter table $T add index i a type minmax', undefined],
  ['create table $T on cluster c as $Q', undefined],
  ['create table $T (a Int8); insert into $T select * from x as $Q', undefined],
])('custom DDL: %j', (ddl, expected) => {
  const variables = { $T: { variable: 'persisted_table' }, $Q: { variable: 'parsed_query' } }
  expect(tableDefinitionIn(ddl.split(/(\$\w)/).map((it) => variables[it] ?? it))).toBe(expected)
})
