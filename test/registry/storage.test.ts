import { join } from 'node:path'
import { build } from 'esbuild'
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { type Bundle, productionBundle } from '../../cli/worker/bundle.ts'
import { scratchFolder } from '../support/scratch.ts'
import { type Remote, settings, startRemote } from './remote.ts'

let remote: Remote
beforeAll(async () => {
  remote = await startRemote({}, await probedBundle())
})
afterEach(() => probe('faults'))
afterAll(() => remote.stop())

async function probedBundle(): Promise<Bundle> {
  const bundle = await productionBundle()
  const folder = scratchFolder()
  await build({
    entryPoints: [join(import.meta.dirname, 'probed-worker.ts')],
    alias: { 'production-bundle': join(bundle.folder, bundle.scriptName) },
    outfile: join(folder, bundle.scriptName),
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['cloudflare:*'],
    logLevel: 'error',
  })
  return { ...bundle, folder }
}

async function probe(name: string, body = {}) {
  const response = await remote.http(`/probe/${name}`, { body })
  expect(response.status).toBe(200)
  return response.json
}

const sql = ({ name }, query: string) => probe('sql', { project: name, query })

test('a push survives kill -9, and pointers that it left behind heal unasked', async () => {
  const { project: whole, head } = await remote.deployed()
  const unserved = await remote.project()
  const unlisted = await remote.project()
  const commit = await unserved.commit()
  await unlisted.commit()
  await probe('faults', { directory: true })
  await unlisted.git('push', 'origin', 'main')
  await probe('faults', { directory: true, pointers: true })
  expect(await unserved.git('push', 'origin', 'main')).toContain('queries do not see it yet')
  expect(await unserved.environments()).toBeUndefined()
  expect(await remote.names()).not.toContain(unlisted.name)

  await remote.crash()
  expect((await whole.environments()).main.commit).toBe(head)
  await (await whole.clone()).git('fsck', '--full')
  const healed = expect.arrayContaining([unserved.name, unlisted.name])
  await expect.poll(remote.names, { timeout: 15_000 }).toEqual(healed)
  expect((await unserved.environments()).main.commit).toBe(commit)
})

test('whichever write to R2 fails, the old version serves and the next push works', async () => {
  const { project, head } = await remote.deployed()
  const next = await project.commit(settings(2))
  let putsLeft = 0
  for (; putsLeft < 10; putsLeft++) {
    await probe('faults', { putsLeft })
    const { ok, output } = await project.attempt('push', 'origin', 'main')
    if (ok) break
    expect(output).toContain('could not be stored')
    expect((await project.environments()).main.commit).toBe(head)
    expect(await project.git('ls-remote', 'origin', 'main')).toContain(head)
  }
  expect(putsLeft).toBeGreaterThanOrEqual(2)
  expect((await project.environments()).main.commit).toBe(next)
  expect((await project.api('/catalog')).status).toBe(200)
})

test('only new parts are written, and before the manifest', async () => {
  const { project } = await remote.deployed()
  await probe('work')
  await project.commit({ 'README.md': 'Not a model' })
  await project.git('push', 'origin', 'main')
  expect((await probe('work')).puts).toEqual([])
  await project.commit(settings(2))
  await project.git('push', 'origin', 'main')
  const { version } = (await project.environments()).main
  expect((await probe('work')).puts).toEqual([
    expect.stringMatching(`^${project.name}/v1/parts/`),
    `${project.name}/v1/versions/${version}`,
  ])
})

test('a rejected push stores no object, and a rejected first push no table', async () => {
  const { project } = await remote.deployed()
  const count = 'SELECT (SELECT count(*) FROM objects) + (SELECT count(*) FROM chunks) AS rows'
  const before = await sql(project, count)
  await project.commit({ 'ledge.json': '{' })
  await probe('work')
  await project.fails('push', 'origin', 'main')
  expect(await sql(project, count)).toEqual(before)
  const never = await remote.project()
  await project.fails('push', never.url, 'main')
  expect(await sql(never, "SELECT * FROM sqlite_master WHERE name NOT GLOB '_*'")).toEqual([])
  expect((await probe('work')).puts).toEqual([])
})

test('each deployment is recorded with its commit, and outlives its branch', async () => {
  const started = Date.now()
  const { project, head } = await remote.deployed('Größe\n\nThe body.')
  const next = await project.commit(settings(2))
  await project.git('push', 'origin', 'main', 'main:preview')
  await project.git('push', 'origin', ':preview')
  const [first, second, preview] = await sql(project, 'SELECT * FROM deployments ORDER BY id')
  expect(first).toMatchObject({
    ref: 'refs/heads/main',
    commit_oid: head,
    message: 'Größe\n\nThe body.',
    author_name: 'Test Author',
    author_email: 'author@example.com',
    authored_at: Number(await project.git('log', '-1', '--format=%at', head)) * 1000,
    ended_at: second.deployed_at,
  })
  expect(first.deployed_at).toBeGreaterThanOrEqual(started)
  expect(second).toMatchObject({ commit_oid: next, previous: first.id, ended_at: null })
  expect(preview).toMatchObject({ ref: 'refs/heads/preview', ended_at: expect.any(Number) })
})

test('a push and a fetch read about as many rows after 1,000 commits as after 10', async () => {
  async function rowsRead(commits: number): Promise<number> {
    const project = await remote.project()
    await project.history('main', commits)
    await project.git('reset', '--hard')
    await project.git('push', 'origin', 'main')
    const copy = await project.clone()
    await project.commit({ ...settings(1), 'notes/short.txt': 'new' })
    await probe('work')
    await project.git('push', 'origin', 'main')
    await copy.git('fetch')
    return (await probe('work')).rowsRead
  }
  const early = await rowsRead(10)
  expect(early).toBeGreaterThan(20)
  expect(await rowsRead(1000)).toBeLessThan(early * 1.5)
})

test('tables of a later format are refused, not misread', async () => {
  const { project } = await remote.deployed()
  await sql(project, 'UPDATE format SET number = 99')
  await project.commit()
  expect(await project.fails('push', 'origin', 'main')).toContain('stored in format 99')
})
