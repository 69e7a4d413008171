import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { run } from '../support/process.ts'
import { scratchFolder } from '../support/scratch.ts'

export const TOKEN = 'hunter2/+@token'
const BASIC = `Basic ${Buffer.from(`bot:${TOKEN}`).toString('base64')}`

export type Host = Awaited<ReturnType<typeof startHost>>

/** Stock `git http-backend` behind a password, and a stand-in for both status APIs, on loopback. */
export async function startHost() {
  const root = scratchFolder()
  const host = {
    requests: [] as { url: string; bytes: number }[],
    statuses: [] as { url: string; authorization: string; body: Record<string, string> }[],
    statusAnswer: 201,
    statusHeaders: {},
    statusBody: '{}',
    /** Where `/moved/…` redirects to. */
    movedTo: '',
    /** May change what git answers. */
    tamper: (_url: string, body: Buffer) => body,
  }

  const server = createServer(async (request, response) => {
    const { url, method, headers } = request
    const input = await buffer(request)
    const seen = { url, bytes: 0 }
    host.requests.push(seen)
    if (url.startsWith('/api/')) {
      const { authorization } = headers
      host.statuses.push({ url, authorization, body: JSON.parse(input.toString()) })
      return response.writeHead(host.statusAnswer, host.statusHeaders).end(host.statusBody)
    }
    if (url.startsWith('/moved/')) {
      return response.writeHead(301, { location: url.replace('/moved', host.movedTo) }).end()
    }
    if (url.startsWith('/page/')) return response.end('<html>Sign in</html>')
    if (headers.authorization !== BASIC) return response.writeHead(401).end(headers.authorization)

    const [path, query = ''] = url.split('?')
    const env = {
      PATH: process.env.PATH,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: '1',
      PATH_INFO: path,
      QUERY_STRING: query,
      REQUEST_METHOD: method,
      CONTENT_TYPE: headers['content-type'],
    }
    const backend = spawn('git', ['http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] })
    backend.stdin.on('error', () => {}).end(input)
    const output = await buffer(backend.stdout)
    const split = output.indexOf('\r\n\r\n')
    const lines = output.subarray(0, split).toString().split('\r\n')
    const { Status = '200', ...rest } = Object.fromEntries(lines.map((line) => line.split(': ')))
    const body = host.tamper(url, output.subarray(split + 4))
    seen.bytes = body.length
    response.writeHead(Number.parseInt(Status, 10), rest).end(body)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const address = `127.0.0.1:${server.address().port}`

  return Object.assign(host, {
    origin: `http://${address}`,
    url: (path: string, token = TOKEN) =>
      `http://bot:${encodeURIComponent(token)}@${address}/${path}`,
    /** Makes the bare repository `team/<name>.git`, and gives its folder. */
    async create(name: string, defaultBranch: string) {
      const folder = join(root, 'team', `${name}.git`)
      await run('git', ['init', '--bare', `--initial-branch=${defaultBranch}`, folder])
      return folder
    },
    stop() {
      server.closeAllConnections()
      server.close()
    },
  })
}
