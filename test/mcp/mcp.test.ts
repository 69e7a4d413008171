import { discoverOAuthProtectedResourceMetadata } from '@modelcontextprotocol/client'
import { extractWWWAuthenticateParams } from '@modelcontextprotocol/sdk/client/auth.js'
import { AjvJsonSchemaValidator } from '@modelcontextprotocol/sdk/validation/ajv'
import fc from 'fast-check'
import { afterAll, describe, expect, test, vi } from 'vitest'
import { argumentsOf, readMessage } from '../../worker/mcp/message.ts'
import { createDatabase } from '../support/database.ts'
import { startWorker } from '../support/worker.ts'
import { makeKey, startIssuer } from '../tokens/issuer.ts'
import { connect, GENERATIONS } from './clients.ts'
import { FILES, SETUP, WIDE_FIELDS } from './fixture.ts'

const key = await makeKey('first')
const issuer = await startIssuer(key)
const database = await createDatabase(SETUP)
const worker = await startWorker({
  ...database.env,
  ...issuer.env,
  LEDGE_MCP_ORIGINS: 'https://app.example.com, https://Chat.example.com/',
})
afterAll(async () => {
  issuer.stop()
  await worker.stop()
  await database.close()
})
const project = await worker.project('desk')
const version = await project.deploy(FILES)
const URL_OF_MCP = `${worker.origin}/v1/projects/desk/mcp`

const tokenOf = (tenant: number, more = {}) =>
  worker.jwt({ datasets: ['tickets', 'cases'], attributes: { tenant, ...more } })
const admin = await connect(URL_OF_MCP, worker.token)
const first = await connect(URL_OF_MCP, tokenOf(1))
const third = await connect(URL_OF_MCP, tokenOf(3))

const names = (items = []) => items.map(({ name }) => name)
const column = async (sql: string) => (await database.rows(sql)).flat()
const LANGUAGES = [
  ['tickets', 'ticket.'],
  ['cases', ''],
]

describe.each(Object.keys(GENERATIONS))('the official client of %s', (generation) => {
  test('connects, and lists tools that only read', async () => {
    const { client, transport } = await connect(URL_OF_MCP, tokenOf(1), generation)
    expect(transport.protocolVersion).toBe(generation)
    expect(client.getServerVersion()).toMatchObject({ name: 'ledge', version })
    expect(client.getInstructions()).toContain('list_datasets')
    const { tools } = await client.listTools()
    expect(names(tools)).toEqual([
      'list_datasets',
      'describe_dataset',
      'field_values',
      'query',
      'aql_functions',
    ])
    expect(tools.filter(({ annotations }) => !annotations.readOnlyHint)).toEqual([])
    await expect(client.callTool({ name: 'qeury' })).rejects.toThrow('the closest name is "query"')
  })

  test.each(LANGUAGES)("gets each tenant's own rows of %s", async (dataset, prefix) => {
    for (const tenant of [1, 2]) {
      const { call } = await connect(URL_OF_MCP, tokenOf(tenant), generation)
      const dimensions = [{ name: 'city', field: `${prefix}city` }]
      const { text } = await call('query', { dataset, dimensions, measures: ['takings'] })
      const rows = await database.rows(
        `select city, sum(price) from ticket where tenant = ${tenant} group by 1 order by 1`,
      )
      const written = rows.map(([city, sum]) => `{"city":${JSON.stringify(city)},"takings":${sum}}`)
      expect(text).toContain(`"rows":[${written.join(',')}],"truncated":false`)
    }
  })

  test('is refused without a token', async () => {
    await expect(connect(URL_OF_MCP, undefined, generation)).rejects.toThrow(/401|needs a token/)
  })
})

describe('input schemas', async () => {
  const { tools } = await admin.client.listTools()
  const { inputSchema } = tools.find(({ name }) => name === 'query')
  const isValid = (body) => new AjvJsonSchemaValidator().getValidator(inputSchema)(body).valid

  test.each(tools)("that of $name keeps to what models' APIs take", ({ inputSchema: schema }) => {
    expect([schema.type, schema.anyOf]).toEqual(['object', undefined])
    const check = (node) => {
      const { type, anyOf, items, properties = {}, additionalProperties: others, ...rest } = node
      expect(typeof type === 'string' || anyOf.length > 1).toBe(true)
      expect(items !== undefined).toBe(type === 'array')
      expect(['description', 'enum', 'required']).toEqual(expect.arrayContaining(Object.keys(rest)))
      for (const inner of [anyOf, items, others, Object.values(properties)].flat()) {
        if (typeof inner === 'object') check(inner)
      }
    }
    check(schema)
    expect(Object.values(schema.properties).filter((it) => !it.description)).toEqual([])
  })

  test("query's takes every form, and filters at any depth", () => {
    const deep = { or: [{ not: { and: [{ field: 'a', op: 'in', value: [1, null] }, 'b'] } }] }
    const valid = [
      { dataset: 'a', dimensions: [{ field: 'b', grain: 'month', fill: true }], filters: [deep] },
      { dataset: 'a', aql: 'b', pivot: ['c'], params: { d: { op: '>', value: 1 } } },
      { dataset: 'a', view: 'b', limit: 5 },
      { malloy: 'run: a -> b', model: 'a.malloy' },
    ]
    expect(valid.filter((body) => !isValid(body))).toEqual([])
    const invalid = [{ filter: [] }, { limit: 'ten' }, { filters: [{ field: 'a', op: 'like' }] }]
    expect(invalid.filter(isValid)).toEqual([])
  })
})

describe('the catalog', () => {
  test("has the models' descriptions, and only the token's datasets", async () => {
    expect((await first.ask('list_datasets')).datasets).toMatchObject([
      { name: 'cases', language: 'malloy', description: 'The same requests, in Malloy.' },
      { name: 'tickets', description: 'Requests for help.', some_measures: ['takings'] },
    ])
    const { measures, dimensions } = await first.ask('describe_dataset', { dataset: 'tickets' })
    expect(measures).toEqual([{ name: 'takings', type: 'number', description: 'What was paid.' }])
    expect(dimensions).toContainEqual({
      name: 'ticket.city',
      type: 'text',
      label: 'Town',
      description: 'Where the café is.',
    })
  })

  test('is searched by any word, without accents', async () => {
    const { datasets } = await admin.ask('list_datasets', { search: 'CAFE bistro' })
    expect(datasets).toMatchObject([{ name: 'tickets', matching_fields: ['ticket.city'] }])
    const search = (search) => admin.ask('describe_dataset', { dataset: 'tickets', search })
    expect(names((await search('where opened')).dimensions)).toEqual([
      'ticket.opened_on',
      'ticket.city',
    ])
    expect(names((await search('cities')).dimensions)).toEqual(['ticket.city'])
    expect((await search('takngs')).note).toContain('"takings"')
  })

  test('gives a large dataset in pages, with each field once', async () => {
    const pages = await admin.pages('describe_dataset', { dataset: 'payroll' })
    expect(pages[0].note).toMatch(/of 150 fields, since an answer holds at most 40000 bytes/)
    expect(pages.flatMap((page) => names(page.dimensions)).sort()).toEqual(
      WIDE_FIELDS.map((name) => `wide.${name}`).sort(),
    )
  })

  test('tells sources of one name apart', async () => {
    const { datasets } = await admin.ask('list_datasets', { search: 'twin' })
    expect(datasets.map(({ model }) => model)).toEqual(['one.malloy', 'two.malloy'])
    const { detail } = await admin.mistake('describe_dataset', { dataset: 'twin' })
    expect(detail).toContain('set "model" to one of one.malloy, two.malloy')
    const asked = { dataset: 'twin', model: 'two.malloy', field: 'tenant' }
    expect((await admin.ask('field_values', asked)).values).toEqual([2])
  })

  test("has AQL's functions, less those that a request may not call", async () => {
    const { functions } = await first.ask('aql_functions', { search: 'running total' })
    expect(functions[0].call).toMatch(/^running_total\(/)
    const growth = await first.ask('aql_functions', { search: 'year over year growth' })
    expect(growth.functions[0].call).toMatch(/^relative_period\(/)
    expect(JSON.stringify(await first.pages('aql_functions', {}))).not.toContain('sql_text')
  })
})

describe.each(LANGUAGES)('field_values on %s', (dataset, prefix) => {
  const valuesOf = async (field: string, more = {}) =>
    (await first.ask('field_values', { dataset, field: prefix + field, ...more })).values
  const cities = (where: string) =>
    column(`select distinct city from ticket where tenant = 1 and ${where} order by 1`)

  test("gives the tenant's values, and searches them literally", async () => {
    expect(await valuesOf('city')).toEqual(await cities('true'))
    expect(await valuesOf('city', { search: 'OS' })).toEqual(['Oslo'])
    expect(await valuesOf('city', { search: '%' })).toEqual([])
    expect(await valuesOf('city', { search: 'Paris' })).toEqual([])
    const filters = [{ field: `${prefix}id`, op: '<', value: 5 }]
    expect(await valuesOf('city', { filters })).toEqual(await cities('id < 5'))
    expect(await valuesOf('opened_on', { direction: 'desc', limit: 1 })).toEqual(
      await column('select max(opened_on) from ticket where tenant = 1'),
    )
  })

  test('says what to do with a measure, or a search among dates', async () => {
    const measure = await first.mistake('field_values', { dataset, field: 'takings' })
    expect(measure.detail).toContain('call query')
    const asked = { dataset, field: `${prefix}opened_on`, search: '2024' }
    expect((await first.mistake('field_values', asked)).detail).toContain('"filters"')
  })
})

describe('what a token may not see', () => {
  const saidOf = async (tool: string, args: object, name: string) => {
    const { request_id: _, ...report } = await first.mistake(tool, args)
    return JSON.stringify(report).replaceAll(name, 'NAME')
  }

  test('another dataset is refused as one that does not exist is', async () => {
    const calls = {
      describe_dataset: {},
      field_values: { field: 'wide.w1' },
      query: { dimensions: ['wide.w1'] },
    }
    for (const [tool, args] of Object.entries(calls)) {
      const said = (dataset: string) => saidOf(tool, { dataset, ...args }, dataset)
      expect(await said('payroll')).toContain('"forbidden"')
      expect(await said('payroll')).toBe(await said('payrol'))
    }
    expect((await first.ask('list_datasets', { search: 'payroll w1' })).total).toBe(0)
  })

  test.each([
    ['tickets', 'ticket.secret'],
    ['tickets', 'ticket.price'],
    ['cases', 'secret_code'],
  ])('in %s, %s is not listed, found, hinted at or looked up', async (dataset, field) => {
    const search = field.replace('ticket.', '')
    const { datasets } = await first.ask('list_datasets', { search })
    expect(names(datasets)).not.toContain(dataset)
    for (const args of [{}, { search }, { search: `${field}x` }]) {
      expect((await first.call('describe_dataset', { dataset, ...args })).text).not.toContain(field)
    }
    const said = (field: string) => saidOf('field_values', { dataset, field }, field)
    expect(await said(field)).toBe(await said(`${field}x`))
    expect(await said(field)).toContain('"unknown-field"')
  })

  test('a field that is hidden from others is there for those who may see it', async () => {
    const { ask } = await connect(URL_OF_MCP, tokenOf(3, { role: 'finance' }))
    const { values } = await ask('field_values', { dataset: 'tickets', field: 'ticket.price' })
    expect(values).toEqual([1, '12345678901234567890.123456789'])
  })

  test('attributes cannot be left out, or chosen', async () => {
    const asked = { dataset: 'cases', field: 'city' }
    const { mistake } = await connect(URL_OF_MCP, worker.jwt())
    expect((await mistake('field_values', asked)).code).toBe('missing-attribute')
    const chosen = { ...asked, attributes: { tenant: 3 } }
    expect((await first.mistake('field_values', chosen)).code).toBe('forbidden')
    expect((await admin.ask('field_values', chosen)).values).toEqual(['Paris', 'Rome'])
  })

  test("only an admin reads the warehouse's words", async () => {
    const dimensions = [{ name: 'n', expr: "cast(ticket.city, 'number')" }]
    const asked = { dataset: 'tickets', dimensions }
    expect((await admin.mistake('query', asked)).detail).toContain('the warehouse says')
    const report = await first.mistake('query', asked)
    expect(report.code).toBe('warehouse-refused')
    expect(report.detail).not.toContain('the warehouse says')
  })

  test('a preview needs its scope', async () => {
    const next = await project.deploy({ 'two.malloy': FILES['one.malloy'] }, 'next')
    const url = `${URL_OF_MCP}?ref=next`
    const { ask } = await connect(url, worker.jwt({ scope: 'preview' }))
    const asked = { dataset: 'twin', model: 'two.malloy', dimensions: ['tenant'] }
    expect(await ask('query', asked)).toMatchObject({ version: next, rows: [{ tenant: 1 }] })
    await expect(connect(url, tokenOf(1))).rejects.toThrow(/403|preview/)
  })
})

describe('answers', () => {
  const IDS = { dataset: 'tickets', dimensions: ['ticket.id'] }

  test('a view gives the answer of the HTTP route, nests included', async () => {
    const asked = { dataset: 'cases', view: 'by_city' }
    const { json } = await project.query(asked, { token: tokenOf(1) })
    expect(json.rows[0].ids).toHaveLength(2)
    expect(await first.ask('query', asked)).toEqual(json)
  })

  test('say which limit cut them', async () => {
    const cases = [
      [{}, 200, '"limit" is 200'],
      [{ limit: 3, offset: 5 }, 3, '"limit" is 3'],
      [{ limit: 5000 }, 1000, 'an answer holds at most 1000'],
    ] as const
    for (const [more, count, reason] of cases) {
      const { rows, truncated, next_offset, note } = await admin.ask('query', { ...IDS, ...more })
      expect([rows.length, truncated, next_offset]).toEqual([
        count,
        true,
        count + (more.offset ?? 0),
      ])
      expect(note).toContain(reason)
    }
    expect(await third.ask('query', { ...IDS, limit: 0 })).not.toHaveProperty('next_offset')
    expect((await third.ask('query', { ...IDS, limit: 2 })).truncated).toBe(false)
  })

  test.each(LANGUAGES)('of %s that are cut by size lose no row', async (dataset, prefix) => {
    const dimensions = [`${prefix}id`, `${prefix}body`]
    const pages = await first.pages('query', { dataset, dimensions })
    expect(pages[0].note).toContain('at most 40000 bytes')
    expect(pages.flatMap(({ rows }) => rows).map((row) => Object.values(row).map(String))).toEqual(
      await database.rows('select id, body from ticket where tenant = 1 order by 1'),
    )
  })

  test.each(LANGUAGES)(
    'of %s warn of a filter that may have matched nothing',
    async (dataset, prefix) => {
      const noteFor = async (value: string, dimensions = []) => {
        const filters = [{ field: `${prefix}city`, op: '=', value }]
        return (await first.ask('query', { dataset, measures: ['takings'], dimensions, filters }))
          .note
      }
      expect(await noteFor('Oslo')).toBeUndefined()
      expect(await noteFor('oslo')).toContain('field_values')
      expect(await noteFor('oslo', [`${prefix}id`])).toMatch(/^No rows/)
    },
  )

  test.each(LANGUAGES)('the sample expressions of %s run', async (dataset, prefix) => {
    const { examples } = (await first.ask('describe_dataset', { dataset })).expressions
    const real = {
      't.x': `${prefix}id`,
      't.kind': `${prefix}city`,
      't.day': `${prefix}opened_on`,
      m: 'takings',
    }
    const measures = Object.entries(examples).map(([name, expr]) => ({
      name,
      expr: expr.replace(/\bt\.\w+|\bm\b/g, (sample) => real[sample]),
    }))
    const dimensions = [{ field: real['t.day'], grain: 'year' }]
    const { rows } = await first.ask('query', { dataset, dimensions, measures })
    expect(rows.map(({ sum }) => `${sum}`)).toEqual(
      await column(
        `select sum(id) from ticket where tenant = 1 group by date_trunc('year', opened_on) order by min(opened_on)`,
      ),
    )
  })

  test('a row that cannot fit is an error, and can be skipped', async () => {
    const asked = { dataset: 'tickets', dimensions: ['ticket.id', 'ticket.body'] }
    expect((await third.mistake('query', asked)).detail).toContain('"offset": 1')
    expect((await third.ask('query', { ...asked, offset: 1 })).rows).toHaveLength(1)
  })

  test('a mistake carries its diagnostics and a next step, in bounded size', async () => {
    expect(
      await first.mistake('query', { dataset: 'tickets', measures: ['takngs'] }),
    ).toMatchObject({
      diagnostics: [{ hint: 'the closest name is "takings"' }],
      next_step: expect.stringContaining('describe_dataset'),
    })
    const { detail } = await first.mistake('query', { ...IDS, filter: [] })
    expect(detail).toContain('the closest name is "filters"')
    const measures = Array.from('abcdefghijklmnopqrst', (letter) => letter + '語'.repeat(900))
    const long = { dataset: 'cases', measures }
    const { text } = await project.query(long, { token: tokenOf(1) })
    expect(Buffer.byteLength(text)).toBeGreaterThan(40_000)
    expect((await first.mistake('query', long)).diagnostics.length).toBeGreaterThan(1)
  })
})

describe('HTTP', () => {
  const REVISION = 'io.modelcontextprotocol/protocolVersion'
  const _meta = { [REVISION]: '2026-07-28', 'io.modelcontextprotocol/clientCapabilities': {} }
  const HEADERS = { 'MCP-Protocol-Version': '2026-07-28', 'Mcp-Method': 'tools/call' }
  const CALL = { ...HEADERS, 'Mcp-Name': 'list_datasets' }
  const request = (method: string, params?: object) => ({ jsonrpc: '2.0', id: 7, method, params })
  const call = request('tools/call', { name: 'list_datasets', _meta })
  const post = (body: unknown, headers = {}) => project.api('/mcp', { body, headers })

  test.each([
    ['no JSON', '{"jsonrpc"', {}, 400, -32700],
    ['no body', '', {}, 400, -32700],
    ['a batch', [request('ping')], {}, 400, -32600],
    ['a query', { dataset: 'tickets' }, {}, 400, -32600],
    ['a null id', { ...request('ping'), id: null }, {}, 400, -32600],
    ['an unknown method of 2025', request('prompts/list'), {}, 200, -32601],
    [
      'a ping of 2026',
      request('ping', { _meta }),
      { ...HEADERS, 'Mcp-Method': 'ping' },
      404,
      -32601,
    ],
    ['no headers', call, {}, 400, -32020],
    ['no Mcp-Name', call, HEADERS, 400, -32020],
    ['another Mcp-Name', call, { ...CALL, 'Mcp-Name': 'query' }, 400, -32020],
    ['broken Base64', call, { ...CALL, 'Mcp-Name': '=?base64?*?=' }, 400, -32020],
    ['another Mcp-Method', call, { ...CALL, 'Mcp-Method': 'tools/list' }, 400, -32020],
    ['two revisions', call, { ...CALL, 'MCP-Protocol-Version': '2025-11-25' }, 400, -32020],
    ['no _meta', request('tools/call', { name: 'list_datasets' }), CALL, 400, -32602],
  ])('%s is refused', async (_, body, headers, status, code) => {
    const answer = await post(body, headers)
    expect([answer.status, answer.json.error.code]).toEqual([status, code])
  })

  test('an unknown revision is told the known ones', async () => {
    const future = request('tools/list', { _meta: { ..._meta, [REVISION]: '2030-01-01' } })
    const { status, json } = await post(future, { 'MCP-Protocol-Version': '2030-01-01' })
    const data = { requested: '2030-01-01', supported: expect.arrayContaining(['2026-07-28']) }
    expect([status, json]).toMatchObject([400, { id: 7, error: { code: -32022, data } }])
    const agreed = async (protocolVersion: string) =>
      (await post(request('initialize', { protocolVersion }))).json.result.protocolVersion
    expect([await agreed('2025-03-26'), await agreed('2030-01-01')]).toEqual([
      '2025-03-26',
      '2025-11-25',
    ])
  })

  test('there is no session and no stream', async () => {
    const name = `=?base64?${btoa('list_datasets')}?=`
    const { json, headers } = await post(call, { ...CALL, 'Mcp-Name': name, 'Mcp-Session-Id': 'a' })
    expect([json.result.resultType, headers.get('Mcp-Session-Id')]).toEqual(['complete', null])
    expect((await post(request('ping'))).json).toEqual({ jsonrpc: '2.0', id: 7, result: {} })
    const told = await post({ jsonrpc: '2.0', method: 'notifications/initialized' })
    expect([told.status, told.text]).toEqual([202, ''])
    for (const method of ['GET', 'DELETE']) {
      const { status, headers } = await project.api('/mcp', { method })
      expect([status, headers.get('Allow')]).toEqual([405, 'POST'])
    }
  })

  test.each([
    ['http://localhost:6274', 200],
    ['https://chat.example.com', 200],
    ['https://app.example.com.example.net', 403],
    ['http://localhost.example.net', 403],
    ['null', 403],
  ])('a page from %s gets %i, and may read it', async (Origin, expected) => {
    const { status, headers } = await post(request('ping'), { Origin })
    expect([status, headers.get('Access-Control-Allow-Origin')]).toEqual([expected, '*'])
  })

  test('a 401 leads to the identity provider, whose tokens work', async () => {
    const refusal = await fetch(URL_OF_MCP, { method: 'POST' })
    const { resourceMetadataUrl } = extractWWWAuthenticateParams(refusal)
    expect([refusal.status, resourceMetadataUrl?.origin]).toEqual([401, worker.origin])
    expect(
      await discoverOAuthProtectedResourceMetadata(URL_OF_MCP, { resourceMetadataUrl }),
    ).toMatchObject({ resource: URL_OF_MCP, authorization_servers: [issuer.env.LEDGE_JWT_ISSUER] })
    const { ask } = await connect(URL_OF_MCP, await key.sign({ datasets: ['cases'] }))
    expect(names((await ask('list_datasets')).datasets)).toEqual(['cases'])
  })

  test('a number in the arguments keeps its digits, and the cache and the log apply', async () => {
    const body = (
      measure: string,
    ) => `{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {
      "arguments": {"dataset": "tickets", "measures": ["${measure}"],
        "filters": [{"field": "ticket.id", "op": "=", "value": 9007199254740993}]}, "name": "query"}}`
    const statusOf = async (headers?: object) => {
      const answer = await post(body('takings'), headers)
      expect(answer.json.result.content[0].text).toContain(':12345678901234567890.123456789}')
      return answer.headers.get('Cache-Status')
    }
    expect(await statusOf()).toContain('fwd=miss')
    expect(await statusOf()).toContain('hit')
    expect(await statusOf({ 'Cache-Control': 'no-cache' })).toContain('fwd=request')
    const { request_id, code } = (await post(body('absent'))).json.result.structuredContent
    await vi.waitFor(() =>
      expect(worker.log.find((line) => line.includes(request_id))).toContain(`"code":"${code}"`),
    )
  })
})

test("a call's arguments are cut from any message as they were written", () => {
  const key = fc.constantFrom('params', 'arguments', ':', '}', '"arguments":')
  const noise = fc.dictionary(key, fc.oneof(fc.jsonValue(), key, fc.dictionary(key, key)))
  const args = fc.dictionary(fc.oneof(key, fc.string()), fc.jsonValue())
  fc.assert(
    fc.property(noise, noise, args, fc.nat(2), (outer, inner, given, indent) => {
      const params = { ...inner, arguments: given }
      const text = JSON.stringify({ ...outer, params, jsonrpc: '2.0', method: 'a' }, null, indent)
      expect(JSON.stringify(JSON.parse(argumentsOf(readMessage(text))))).toBe(JSON.stringify(given))
    }),
    { seed: 1 },
  )
})
