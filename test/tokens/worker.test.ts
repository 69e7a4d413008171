// The app is loaded here only for its list of routes. Requests go to workerd.
import { createHmac } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { afterAll, describe, expect, test, vi } from 'vitest'
import { app } from '../../worker/app.ts'
import { METADATA_PREFIX } from '../../worker/mcp/sign-in.ts'
import { MCP } from '../../worker/routes.ts'
import { malloySource, SETUP } from '../project/fixture.ts'
import { createDatabase } from '../support/database.ts'
import { run } from '../support/process.ts'
import { startWorker } from '../support/worker.ts'
import { makeKey, startIssuer } from './issuer.ts'

const SECRET = 'a secret that is long enough to sign with'
const PER_MINUTE = 120
const SALES = { dataset: 'sales', measures: ['total'] }
const OWN = { dataset: 'own_sales', measures: ['total'] }

const aml = (total: string) => `
Model sale {
  type: 'table' data_source_name: 'warehouse' table_name: 'sale'
  dimension id { type: 'number' primary_key: true }
  dimension region { type: 'text' }
  dimension amount { type: 'number' }
}
Model regions {
  type: 'query' data_source_name: 'warehouse'
  query: @sql select distinct region from {{ #sale }} ;;
  persistence: FullPersistence { schema: 'derived' }
  dimension region { type: 'text' }
}
Dataset sales {
  data_source_name: 'warehouse' models: [sale, regions] relationships: []
  metric total { type: 'number' definition: @aql ${total} ;; }
}
Dataset own_sales {
  data_source_name: 'warehouse' models: [sale] relationships: []
  metric total { type: 'number' definition: @aql ${total} ;; }
  permission own { field: r(sale.id) operator: 'matches_user_attribute' value: 'customer_id' }
}`

const key = await makeKey('first', 'RS256')
const issuer = await startIssuer(key)
const database = await createDatabase(SETUP)
const worker = await startWorker({
  ...database.env,
  ...issuer.env,
  LEDGE_JWT_SECRET: SECRET,
  LEDGE_RATE_LIMIT: `${PER_MINUTE}`,
})
afterAll(async () => {
  issuer.stop()
  await worker.stop()
  await database.close()
})
const [closed, open] = [await worker.project('closed'), await worker.project('open')]
const version = await closed.deploy({
  'sales.aml': aml('sum(sale.amount)'),
  'bills.malloy': malloySource(),
})
await closed.deploy({ 'sales.aml': aml('count(sale.id)') }, 'next')
await open.deploy({ 'sales.aml': aml('sum(sale.amount)'), 'ledge.json': '{"public": true}' })

const as = (claims) => ({ token: worker.jwt(claims) })
const names = (items) => items.map(({ name }) => name)

/** For claims that `JSON.stringify` cannot write. */
function signText(claims: string, alg = 'HS256') {
  const parts = [
    JSON.stringify({ alg, kid: 'first' }),
    `{"exp": ${Date.now() / 1000 + 600}, ${claims}}`,
  ]
  const signed = parts.map((part) => Buffer.from(part).toString('base64url')).join('.')
  return `${signed}.${createHmac('sha256', SECRET).update(signed).digest('base64url')}`
}

describe('every route of the app', () => {
  const OPEN = [
    'GET /health',
    'GET /openapi.json',
    'GET /schemas/:file',
    `GET ${METADATA_PREFIX}${MCP}`,
    'OPTIONS /*',
  ]
  /** A route that is not listed must refuse every scope but `admin`. */
  const OPENED_BY = {
    query: /^(GET \/v1\/projects|\w+ .*\/(catalog|query|meta|load|subscribe|dry-run|mcp))$/,
    preview:
      /^(GET \/v1\/projects|\w+ .*\/(catalog|query|sql|meta|load|subscribe|dry-run|mcp)|GET .*\/(environments|versions|diff|lineage|builds))$/,
    push: /^\w+ \/git\//,
  }
  const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']
  const routes = app.routes
    .flatMap(({ method, path }) =>
      (method === 'ALL' ? METHODS : [method]).map((it) => `${it} ${path}`),
    )
    .filter((route, index, all) => all.indexOf(route) === index && !OPEN.includes(route))

  function ask(route: string, token: string | null, project = 'closed') {
    const [method, path] = route.split(' ')
    return worker.http(path.replace(/:\w+/g, project).replace('*', 'info/refs'), { method, token })
  }

  /** Gives the routes that did not refuse with `status`. */
  async function walk(token: string | null, status: number) {
    const answers = await Promise.all(routes.map((route) => ask(route, token)))
    return routes.filter((route, index) => {
      const { status: got, json } = answers[index]
      // Only a handler for all methods may answer that there is nothing here.
      const isNamed = app.routes.some(({ method, path }) => `${method} ${path}` === route)
      const isAbsent = !isNamed && (json?.code === 'unknown-route' || got === 405)
      return !isAbsent && got !== (route.includes('/webhooks/') ? 401 : status)
    })
  }

  test('refuses a request with no token, and a token with no scope of ours', async () => {
    expect(routes).toContain('POST /v1/projects/:project/query')
    expect(await walk(null, 401)).toEqual([])
    expect(await walk(worker.jwt({ scope: 'openid profile Admin' }), 403)).toEqual([])
  })

  test.each(Object.entries(OPENED_BY))(
    'opens to "%s" only what is listed',
    async (scope, listed) => {
      const opened = await walk(worker.jwt({ scope: `openid ${scope}` }), 403)
      expect(opened.length).toBeGreaterThan(2)
      expect(opened.filter((route) => !listed.test(route))).toEqual([])
    },
  )

  test("refuses another project's admin, alike whether the project exists", async () => {
    const token = worker.jwt({ scope: 'admin', projects: ['open'] })
    expect(await walk(token, 403)).toEqual(['GET /v1/projects'])
    const said = ({ status, json, text }) => [status, json?.detail ?? json?.error ?? text]
    for (const route of routes.filter((it) => it.startsWith('GET') && it.includes(':'))) {
      expect(said(await ask(route, token, 'absent'))).toEqual(said(await ask(route, token)))
    }
  })
})

describe('claims', () => {
  test.each([
    { projects: 'closed' },
    { projects: null },
    { datasets: 'sales' },
    { scope: ['query'] },
    { attributes: [] },
    { attributes: { customer_id: { in: [1] } } },
    { exp: undefined },
    { exp: 'never' },
  ])('%o is refused, by name', async (claims) => {
    const { status, json } = await closed.query(SALES, as(claims))
    expect([status, json.detail]).toEqual([401, expect.stringContaining(Object.keys(claims)[0])])
  })

  test('a claim given twice, no signature and the wrong kind of signature are refused', async () => {
    const unsigned = signText('"sub": "a"', 'none').replace(/[^.]+$/, '')
    const twice = signText('"projects": [], "projects": ["closed"]')
    for (const token of [twice, unsigned, signText('"sub": "a"', 'RS256')]) {
      expect((await closed.query(SALES, { token })).status).toBe(401)
    }
  })

  test('an id beyond 2^53 is not its neighbour', async () => {
    const totalFor = async (id: string) => {
      const token = signText(`"attributes": {"customer_id": ${id}}`)
      return (await closed.query(OWN, { token })).json.rows
    }
    expect(await totalFor('9007199254740992')).toEqual([{ total: 5 }])
    expect(await totalFor('9007199254740993')).toEqual([{ total: 7 }])
  })

  test('"preview" alone queries production too, and only "admin" is exempt from rules', async () => {
    const preview = as({ scope: 'preview' })
    expect((await closed.query(SALES, preview)).json.version).toBe(version)
    expect((await closed.query(SALES, { ...preview, ref: 'next' })).json.rows).toEqual([
      { total: 4 },
    ])
    expect((await closed.query(OWN, preview)).json.code).toBe('missing-attribute')
    const admin = { ...as({ scope: 'admin' }), ref: 'next' }
    expect((await closed.query(OWN, admin)).json.rows).toEqual([{ total: 4 }])
  })

  test('"projects" limits the list, and what a push may create', async () => {
    const { token } = as({ scope: 'query push', projects: ['closed', 'mine'] })
    for (const name of ['mine', 'theirs']) {
      const project = await worker.project(name)
      await project.commit({ 'bills.malloy': malloySource() })
      expect((await project.git('push', project.remote(token), 'main')).ok).toBe(name === 'mine')
    }
    const listed = async (options) =>
      names((await worker.http('/v1/projects', options)).json.projects)
    expect(await listed({ token })).toEqual(['closed', 'mine'])
    expect(await listed({})).toEqual(['closed', 'mine', 'open'])
  })

  test('on a public project, a token for something else has no attributes', async () => {
    const attributes = { customer_id: 1 }
    expect((await open.query(OWN, as({ attributes }))).json.rows).toEqual([{ total: 10.1 }])
    for (const claims of [{ scope: 'admin', projects: ['closed'] }, { scope: 'push' }]) {
      expect((await open.query(SALES, as({ ...claims, attributes }))).status).toBe(200)
      expect((await open.query(OWN, as({ ...claims, attributes }))).status).toBe(403)
    }
  })
})

describe('a token for one dataset', () => {
  const claims = { scope: 'preview', datasets: ['own_sales'] }

  test('queries no other, in any form', async () => {
    const malloy = 'run: bills -> summary'
    for (const query of [SALES, { dataset: 'bills', view: 'summary' }, { malloy }]) {
      expect((await closed.query(query)).status).toBe(200)
      expect((await closed.query(query, as(claims))).status).toBe(403)
    }
  })

  test('has a catalog of its own', async () => {
    const headers = { 'if-none-match': (await closed.api('/catalog')).headers.get('etag') }
    const { json } = await closed.api('/catalog', { ...as(claims), headers })
    expect(names(json.datasets)).toEqual(['own_sales'])
  })

  test('sees only the lineage and the builds upstream of it', async () => {
    const { nodes, edges } = (await closed.api('/lineage', as(claims))).json
    expect(names(nodes)).toEqual(['own_sales', 'sale', 'sale'])
    expect(edges).toHaveLength(2)
    expect((await closed.api('/builds', as(claims))).json.builds).toEqual([])
    const other = as({ ...claims, datasets: ['sales'] })
    expect(names((await closed.api('/builds', other)).json.builds)).toEqual(['regions'])
  })

  test('gets a diff of that dataset, with totals of its own rows or none', async () => {
    const changes = async (attributes) =>
      (await closed.api('/diff?to=next&values=true', as({ ...claims, attributes }))).json.changes
    expect(await changes({ customer_id: 1 })).toMatchObject([
      { dataset: 'own_sales', field: 'total', before: 10.1, after: 1 },
    ])
    const [{ before, after, before_error }] = await changes({})
    expect([before, after]).toEqual([undefined, undefined])
    expect(before_error).toContain('customer_id')
  })
})

test("an issuer's tokens need its name and our audience, and a new key costs one fetch", async () => {
  const status = async (token) => (await closed.api('/catalog', { token: await token })).status
  expect(await status(key.sign())).toBe(200)
  for (const claims of [{ iss: 'another' }, { aud: 'another' }, { aud: undefined }]) {
    expect(await status(key.sign(claims))).toBe(401)
  }
  const [next, fetches] = [await makeKey('second'), issuer.fetches]
  issuer.published = [key, next]
  const crowd = Array.from({ length: 10 }, (_, index) => status(next.sign({ sub: `${index}` })))
  expect(new Set(await Promise.all(crowd))).toEqual(new Set([200]))
  expect(issuer.fetches).toBe(fetches + 1)
})

test('a page on another origin may call, and read answers and errors', async () => {
  const origin = 'https://app.example.com'
  const wanted = 'authorization,content-type,ledge-ref'
  const headers = { origin, 'access-control-request-headers': wanted }
  const preflight = await closed.api('/query', { method: 'OPTIONS', token: null, headers })
  expect(preflight.status).toBe(204)
  expect(preflight.headers.get('access-control-allow-headers')).toBe(wanted)
  expect(preflight.headers.get('access-control-allow-methods')).toContain('POST')
  const answers = [
    await closed.query(SALES, { headers: { origin } }),
    await closed.query(SALES, { headers: { origin }, token: null }),
    await closed.api('/nope', { headers: { origin } }),
  ]
  for (const { headers } of [preflight, ...answers]) {
    expect(headers.get('access-control-allow-origin')).toBe('*')
    expect(headers.get('access-control-expose-headers')).toMatch(/Cache-Status.*X-Request-Id/)
    expect(headers.has('access-control-allow-credentials')).toBe(false)
  }
})

test('a token past its rate gets 429, and others do not', async () => {
  const eager = as({ sub: 'eager' })
  const answers = await Promise.all(
    Array.from({ length: PER_MINUTE + 30 }, () => closed.api('/catalog', eager)),
  )
  expect(answers.filter(({ status }) => status === 200).length).toBeGreaterThanOrEqual(PER_MINUTE)
  const refused = answers.find(({ status }) => status === 429)
  expect([refused.json.code, refused.headers.get('retry-after')]).toEqual([
    'too-many-requests',
    '1',
  ])
  expect((await closed.api('/catalog', as({ sub: 'calm' }))).status).toBe(200)
})

test('a request logs one line, with its id and none of its values', async () => {
  const token = as({ sub: 'ada\n"', attributes: { plan: 'hunter2' } })
  const filtered = (field) => ({ ...SALES, filters: [{ field, op: '=', value: 'hunter2' }] })
  const answers = [
    await closed.query(filtered('sale.region'), token),
    await closed.query(filtered('sale.id'), token),
    await closed.query(SALES, { ...token, ref: 'hunter2' }),
    await worker.http('/hunter2?hunter2=hunter2', token),
    await worker.http('/git/closed.git/info/refs?service=hunter2', { token: 'hunter2' }),
  ]
  const lines = await vi.waitFor(() =>
    answers.map(({ headers }) => {
      const own = worker.log.filter((line) => line.includes(headers.get('x-request-id')))
      expect(own).toHaveLength(1)
      return JSON.parse(own[0])
    }),
  )
  const common = { route: '/v1/projects/:project/query', project: 'closed', sub: 'ada\n"' }
  expect(lines).toMatchObject([
    { ...common, method: 'POST', version, status: 200, cache: expect.stringContaining('fwd=') },
    { ...common, status: 400, code: answers[1].json.code, request_id: answers[1].json.request_id },
    { ...common, status: 403, code: 'forbidden', duration_ms: expect.any(Number) },
    { route: '/*', status: 404 },
    { route: '/git/:remote/*', project: 'closed', status: 401, code: 'bad-token' },
  ])
  expect(worker.log.join('\n')).not.toMatch(new RegExp(`hunter2|eyJ|${worker.token}`))
})

test("the docs' example mints a token that sees one customer", async () => {
  const [, example] = /```js mint\n(.*?)```/s.exec(readFileSync('docs/security.md', 'utf8'))
  const script = `${example}\nconsole.log(await tokenFor({ id: 'ada', customerId: 1 }, 'closed'))`
  const { stdout } = await run(process.execPath, ['--input-type=module', '--eval', script], {
    env: { LEDGE_JWT_SECRET: SECRET },
  })
  expect((await closed.query(OWN, { token: stdout.trim() })).json.rows).toEqual([{ total: 10.1 }])
})
