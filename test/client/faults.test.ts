import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { createClient, listProjects } from '../../client/index.ts'

const QUERY = { dataset: 'a', measures: ['b'] }

async function serve(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.close().closeAllConnections()
  })
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return { url, client: createClient({ url, project: 'p' }) }
}

test.each<[string, RequestListener]>([
  ['before the answer', (request) => request.socket.destroy()],
  ['within the answer', (_, response) => response.write('{"rows":[', () => response.destroy())],
])('a connection lost %s is a network error', async (_, listener) => {
  const { client } = await serve(listener)
  await expect(client.query(QUERY)).rejects.toMatchObject({ status: 0, code: 'network' })
})

test.each([
  [200, '<html>Sign in</html>'],
  [200, '{"status":"ok"}'],
  [200, '[]'],
  [200, 'null'],
  [204, ''],
  [502, '{"message":"Bad gateway"}'],
])('%i %s is no answer to any call', async (status, body) => {
  const { url, client } = await serve((_, response) => response.writeHead(status).end(body))
  const calls = [
    ...['query', 'queryExact', 'sql'].map((name) => client[name](QUERY)),
    ...['catalog', 'lineage', 'environments', 'versions', 'rollback', 'builds', 'build'].map(
      (name) => client[name](),
    ),
    client.diff({ to: 'next' }),
    listProjects({ url }),
  ]
  await Promise.all(
    calls.map((call) => expect(call).rejects.toMatchObject({ status, code: 'bad-answer' })),
  )
})

test('a path in the URL is kept, and Retry-After is read', async () => {
  const { url } = await serve((request, response) => {
    const problem = JSON.stringify({ code: 'too-many-requests', detail: request.url })
    response.writeHead(429, { 'Retry-After': '7' }).end(problem)
  })
  const client = createClient({ url: `${url}/ledge/`, project: 'p', ref: 'a/b&c' })
  await expect(client.catalog()).rejects.toMatchObject({
    retryAfter: 7,
    message: '/ledge/v1/projects/p/catalog?ref=a%2Fb%26c',
  })
})

test('a cancellation ends the wait for a body, and for a token', async () => {
  const { url, client } = await serve((_, response) => response.write('{'))
  const waiting = createClient({ url, project: 'p', token: () => new Promise(() => {}) })
  for (const each of [client, waiting]) {
    const call = each.query(QUERY, { signal: AbortSignal.timeout(30) })
    await expect(call).rejects.toMatchObject({ name: 'TimeoutError' })
  }
})

test('what cannot be sent is refused before any request, with no secret shown', async () => {
  let requests = 0
  const { url, client } = await serve((_, response) => response.end(String(++requests)))
  for (const value of [Number.NaN, Infinity, undefined, new Date('no date')]) {
    const filters = [{ field: 'c', op: 'in', value: [value] }] as never
    await expect(client.query({ ...QUERY, filters })).rejects.toMatchObject({ code: 'bad-value' })
  }
  for (const [code, connection] of [
    ['bad-url', { url: undefined }],
    ['bad-url', { url: 'localhost:8787' }],
    ['bad-url', { url: url.replace('//', '//me:secret@') }],
    ['bad-token', { url, token: 'secret\nmore' }],
  ] as const) {
    const message = expect.not.stringContaining('secret')
    await expect(listProjects(connection)).rejects.toMatchObject({ code, message })
  }
  expect(requests).toBe(0)
})
