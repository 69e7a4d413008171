import { createHmac, randomBytes } from 'node:crypto'
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest'
import { malloySource, SETUP } from '../project/fixture.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { type Host, startHost, TOKEN } from './host.ts'

// Longer than a block of SHA-256, and also a GitLab signing token.
const KEY = randomBytes(48)
const SECRET = `whsec_${KEY.toString('base64')}`
const BROKEN = { 'ledge.json': '{\n  "cache_secs": 1\n}' }
const settings = (seconds: number) => ({ 'ledge.json': `{ "cache_seconds": ${seconds} }` })
const sign = (body: string, secret = SECRET) =>
  `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`
const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 15_000, interval: 40 })

let database: TestDatabase
let worker: TestWorker
let host: Host
let count = 0

beforeAll(async () => {
  database = await createDatabase(SETUP)
  worker = await startWorker({ ...database.env, LEDGE_WEBHOOK_SECRET: SECRET })
  host = await startHost()
})
afterEach(() => {
  host.tamper = (_url, body) => body
  Object.assign(host, { statusAnswer: 201, statusHeaders: {}, statusBody: '{}' })
})
afterAll(async () => {
  await worker?.stop()
  await database?.close()
  host?.stop()
})

/** A repository on the host, a checkout of it, and a project of the same name. */
async function repository(defaultBranch = 'main') {
  const name = `models${++count}`
  const bare = await host.create(name, defaultBranch)
  const project = await worker.project(name)
  const url = host.url(`team/${name}.git`)
  const view = async () => (await project.api('/upstream')).json
  const webhook = (provider: string, headers, body = '{}') =>
    project.api(`/webhooks/${provider}`, { body, token: null, headers })
  const deliver = (body = '{}') => webhook('github', { 'x-hub-signature-256': sign(body) }, body)

  async function send(...refspecs: string[]) {
    const { ok, output } = await project.git('push', '--force', bare, ...refspecs)
    expect(ok, output).toBe(true)
  }

  return {
    ...project,
    url,
    bare,
    view,
    webhook,
    deliver,
    send,
    follow: (body = {}) => project.api('/upstream', { method: 'PUT', body: { url, ...body } }),
    async publish(files, branch = defaultBranch) {
      const commit = await project.commit(files)
      await send(`HEAD:refs/heads/${branch}`)
      return commit
    },
    /** Delivers a webhook, and waits for the end of a sync. */
    async sync() {
      const before = (await view()).last_sync.at
      expect((await deliver()).status).toBe(202)
      await eventually(async () => expect((await view()).last_sync.at).not.toBe(before))
      return view()
    },
    async served() {
      const { environments } = (await project.api('/environments')).json
      return Object.fromEntries(environments.map(({ ref, commit }) => [ref, commit]))
    },
    fetches: () => host.requests.filter(({ url }) => url.endsWith(`${name}.git/git-upload-pack`)),
    statuses: () => host.statuses.filter(({ url }) => url.includes(`${name}/statuses`)),
  }
}

describe('following', () => {
  test('creates the project, with the default branch as production', async () => {
    const repo = await repository('trunk')
    const main = await repo.publish({ 'bills.malloy': malloySource('bills', 'count()') }, 'main')
    const trunk = await repo.publish({ 'bills.malloy': malloySource('bills', 'amount.max()') })
    const answer = await repo.follow()
    expect(answer.json).toMatchObject({
      url: `${host.origin}/team/${repo.name}.git`,
      last_sync: { error: null },
      refs: [
        { ref: 'main', commit: main, state: 'deployed' },
        { ref: 'trunk', commit: trunk, state: 'deployed' },
      ],
    })
    expect(answer.text).not.toContain('hunter2')
    const total = async (ref?: string) =>
      (await repo.query({ dataset: 'bills', view: 'summary' }, { ref })).json.rows
    expect([await total(), await total('main')]).toEqual([[{ total: 10.1 }], [{ total: 4 }]])
  })

  test('mirrors branches, tags, deletions and force pushes, and fetches only what is new', async () => {
    const repo = await repository()
    const first = await repo.publish({ ...settings(1), 'data.bin': randomBytes(300_000) })
    await repo.publish(settings(2), 'feat')
    await repo.follow()
    const second = await repo.publish(settings(3))
    await repo.git('tag', '-a', '-m', 'Release', 'v1')
    await repo.send(':feat')
    await repo.send('v1', 'HEAD:refs/heads/feat/é')
    await repo.sync()
    await eventually(async () => {
      expect(await repo.served()).toEqual({ main: second, 'feat/é': second })
      expect((await repo.api('/catalog?ref=v1')).status).toBe(200)
    })
    expect(repo.fetches().map(({ bytes }) => bytes > 5_000)).toEqual([true, false, false])

    await repo.send(`${first}:refs/heads/main`, ':refs/tags/v1')
    const late = JSON.stringify({ ref: 'refs/heads/main', after: second })
    await Promise.all([repo.deliver(late), repo.deliver(late), repo.deliver(late)])
    await eventually(async () => expect((await repo.served()).main).toBe(first))
    expect((await repo.git('ls-remote', '--tags', repo.remote())).stdout).toBe('')
    await repo.git('clone', '--mirror', repo.remote(), '.git/copy')
    expect((await repo.git('-C', '.git/copy', 'fsck', '--full')).ok).toBe(true)
  })

  test('a preview whose model test fails is served, with a status of failure', async () => {
    const repo = await repository()
    await repo.publish(settings(1))
    await repo.follow({ provider: 'github' })
    const failing = [{ name: 'revenue', query: { dataset: 'gone', measures: ['n'] }, rows: [[1]] }]
    const commit = await repo.publish({ 'a.test.json': JSON.stringify(failing) }, 'next')
    await repo.sync()
    expect((await repo.served()).next).toBe(commit)
    expect(repo.statuses().at(-1).body).toMatchObject({
      state: 'failure',
      description: expect.stringMatching(/^a.test.json:1: /),
    })
  })

  test('a broken commit leaves the last good one serving, and is tried once', async () => {
    const repo = await repository()
    const good = await repo.publish(settings(1))
    await repo.follow({ provider: 'github' })
    const bad = await repo.publish(BROKEN)
    expect((await repo.sync()).refs).toMatchObject([
      {
        commit: bad,
        state: 'rejected',
        diagnostics: [{ file: 'ledge.json', line: 2 }],
        commit_status: 'posted',
      },
    ])
    await repo.sync()
    expect(repo.fetches()).toHaveLength(2)
    expect(await repo.served()).toEqual({ main: good })
    const api = `/api/v3/repos/team/${repo.name}/statuses`
    expect(repo.statuses()).toMatchObject([
      { url: `${api}/${good}`, authorization: `Bearer ${TOKEN}`, body: { state: 'success' } },
      {
        url: `${api}/${bad}`,
        body: { state: 'failure', description: expect.stringMatching(/^ledge.json:2: /) },
      },
    ])
    await repo.follow()
    expect(repo.fetches()).toHaveLength(3)
  })

  test.each([
    [{ statusHeaders: { 'X-RateLimit-Remaining': '0', 'X-RateLimit-Reset': '1' } }, 'posted'],
    [{ statusHeaders: { 'Retry-After': '600' } }, undefined],
    [{ statusBody: '{"message": "You have exceeded a secondary rate limit."}' }, undefined],
  ])("a status that meets GitHub's rate limit waits its turn: %j", async (refusal, status) => {
    const repo = await repository()
    await repo.publish(settings(1))
    Object.assign(host, { statusAnswer: 403, ...refusal })
    await repo.follow({ provider: 'github' })
    host.statusAnswer = 201
    expect((await repo.sync()).refs[0].commit_status).toBe(status)
    expect(repo.statuses()).toHaveLength(status ? 2 : 1)
  })

  test('a report keeps within what one stored value may hold', async () => {
    const repo = await repository()
    await repo.publish({ 'a.aml': `Model m { type: '${'a'.repeat(200_000)}' }` })
    const { json, text } = await repo.follow()
    expect(json.refs).toMatchObject([{ state: 'rejected' }])
    expect(json.refs[0].diagnostics[0]).toMatchObject({ file: 'a.aml', line: 1 })
    expect(text.length).toBeLessThan(100_000)
  })

  test('a failing model test stops production, and can be read', async () => {
    const repo = await repository()
    const good = await repo.publish({ 'bills.malloy': malloySource('bills', 'count()') })
    await repo.follow()
    const query = { dataset: 'bills', view: 'summary' }
    const tests = [{ name: 'five bills', query, rows: [{ total: 5 }] }]
    await repo.publish({ 'bills.test.json': JSON.stringify(tests) })
    expect((await repo.sync()).refs).toMatchObject([
      { state: 'rejected', output: expect.stringContaining('five bills') },
    ])
    expect(await repo.served()).toEqual({ main: good })
  })

  test('an empty upstream, then a broken one, is followed until it is mended', async () => {
    const repo = await repository()
    expect((await repo.follow()).json.refs).toEqual([])
    const side = await repo.publish(settings(1), 'side')
    await repo.publish(BROKEN)
    expect((await repo.sync()).refs).toMatchObject([{ state: 'rejected' }, { state: 'pending' }])
    const main = await repo.publish(settings(2))
    await repo.sync()
    await eventually(async () => expect(await repo.served()).toEqual({ main, side }))
  })

  test('production outlives its upstream branch, and direct pushes give way', async () => {
    const repo = await repository()
    const main = await repo.publish(settings(1))
    await repo.send('HEAD:refs/heads/other')
    await repo.follow()
    await repo.deploy(settings(2), 'other')
    await repo.git('push', repo.remote(), 'HEAD:refs/heads/mine')
    await repo.git('-C', repo.bare, 'update-ref', '-d', 'refs/heads/main')
    expect((await repo.sync()).refs[0]).toMatchObject({ ref: 'main', commit: null, state: 'kept' })
    await eventually(async () =>
      expect(await repo.served()).toEqual({ main, other: main, mine: expect.any(String) }),
    )

    expect((await repo.api('/upstream', { method: 'DELETE' })).status).toBe(204)
    expect([(await repo.view()).code, (await repo.deliver()).status]).toEqual(['no-upstream', 404])
    expect((await repo.api('/catalog')).status).toBe(200)
  })

  test('a list of refs that is cut off deletes nothing', async () => {
    const repo = await repository()
    await repo.publish(settings(1))
    await repo.send('HEAD:refs/heads/other')
    await repo.follow()
    host.tamper = (_url, body) => body.subarray(0, body.lastIndexOf('\n', -6) + 1)
    const { last_sync, refs } = await repo.sync()
    expect([last_sync.error, refs.length]).toEqual([expect.stringContaining('cut off'), 2])
  })

  test('a pack that is cut off is fetched again with no webhook, even after a crash', async () => {
    const repo = await repository()
    await repo.publish(settings(1))
    await repo.follow()
    const next = await repo.publish(settings(2))
    host.tamper = (url, body) => (url.endsWith('/git-upload-pack') ? body.subarray(0, -40) : body)
    expect((await repo.sync()).refs).toMatchObject([
      { state: 'pending', reason: expect.stringContaining('whole pack') },
    ])
    await worker.restart()
    host.tamper = (_url, body) => body
    await eventually(async () => expect(await repo.served()).toEqual({ main: next }))
  })
})

test('a bad upstream is a clear error that hides the credential and changes nothing', async () => {
  const repo = await repository()
  await repo.publish(settings(1))
  const other = await startHost()
  const path = `team/${repo.name}.git`
  host.movedTo = other.origin
  async function expectRefused(body, status: number, words: string) {
    const answer = await repo.follow(body)
    expect([answer.status, answer.json.detail]).toEqual([status, expect.stringContaining(words)])
    expect(answer.text).not.toContain('hunter2')
  }
  await expectRefused({ url: 'hunter2@host:team/models.git' }, 400, 'http(s)')
  await expectRefused({ url: `${repo.url}?token=hunter2` }, 400, '"?"')
  await expectRefused({ url: 5 }, 400, 'string')
  await expectRefused({ provider: 'gitea' }, 400, 'gitlab')
  await expectRefused({ branch: 'main' }, 400, 'only keys')
  await expectRefused({ url: host.url(path, 'hunter2') }, 400, 'credential was refused')
  await expectRefused({ url: host.url('team/none.git') }, 400, 'no such repository')
  await expectRefused({ url: host.url(`page/${path}`) }, 400, 'smart HTTP')
  await expectRefused({ url: host.url(`moved/${path}`) }, 400, 'redirects to another')
  expect(other.requests).toEqual([])
  other.stop()
  await expectRefused({ url: other.url(path) }, 502, 'could not be reached')
  expect((await repo.api('/upstream', { method: 'PUT', body: {}, token: null })).status).toBe(401)
  expect((await repo.view()).code).toBe('no-upstream')

  host.movedTo = ''
  const { json } = await repo.follow({ url: host.url(`moved/${path}`) })
  expect(json.refs).toMatchObject([{ state: 'deployed' }])
})

describe('webhooks', () => {
  test('are verified on the raw bytes, and tell which status API the host has', async () => {
    const repo = await repository()
    const commit = await repo.publish(settings(1))
    await repo.follow()
    const body = `\ufeff{ "padding": "${'é'.repeat(200_000)}" }\r\n`
    const signed = (id: string) => ({
      'webhook-id': id,
      'webhook-timestamp': '1',
      'webhook-signature': `v1,x v1,${createHmac('sha256', KEY).update(`a.1.${body}`).digest('base64')}`,
    })
    host.statusAnswer = 403
    for (const [provider, headers, status] of [
      ['github', {}, 401],
      ['github', { 'x-hub-signature-256': sign(body, 'wrong') }, 401],
      ['github', { 'x-hub-signature-256': sign(body.trim()) }, 401],
      ['gitlab', {}, 401],
      ['gitlab', { 'x-gitlab-token': `${SECRET}x` }, 401],
      ['gitlab', signed('b'), 401],
      ['gitlab', signed('a'), 202],
      ['gitlab', { 'x-gitlab-token': SECRET }, 202],
      ['github', { 'x-hub-signature-256': sign(body) }, 202],
    ] as const) {
      expect((await repo.webhook(provider, headers, body)).status).toBe(status)
    }
    await eventually(async () =>
      expect((await repo.view()).refs[0].commit_status).toBe('the host answered 403'),
    )
    expect(repo.statuses()).toMatchObject([
      {
        url: `/api/v4/projects/team%2F${repo.name}/statuses/${commit}`,
        body: { state: 'success', ref: 'main', name: `ledge/${repo.name}` },
      },
    ])
  })

  test('are refused when no secret is set', async () => {
    const bare = await startWorker()
    const options = { body: '{}', token: null, headers: { 'x-gitlab-token': '' } }
    const { json } = await bare.http('/v1/projects/a/webhooks/gitlab', options).finally(bare.stop)
    expect([json.status, json.detail]).toEqual([401, expect.stringContaining('has no LEDGE_')])
  })
})
