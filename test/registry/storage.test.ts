import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { commit, object, pack, pushBody, tree, whole, ZERO } from './packs.ts'
import { type ProbedRemote, startProbedRemote } from './probed-remote.ts'
import { settings } from './remote.ts'

let remote: ProbedRemote
beforeAll(async () => {
  remote = await startProbedRemote()
})
afterEach(() => probe('faults'))
afterAll(() => remote.stop())

const probe = (name: string, body = {}) => remote.probe(name, body)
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

/** Sent without git, whose start-up would take most of the time. */
function handMade(seconds: number) {
  const blob = object('blob', settings(seconds)['ledge.json'])
  const root = tree(['100644', 'ledge.json', blob.oid])
  const tip = commit(root.oid)
  return { oid: tip.oid, pack: pack([tip, root, blob].map(whole)) }
}

test.each([
  ['first', ['format', 'project', 'directory']],
  ['later', []],
])('whichever write of a %s push fails, a whole version serves', async (kind, ownWrites) => {
  const [old, next] = [handMade(1), handMade(2)]
  const before = kind === 'later' ? old.oid : ZERO
  const failedWrites = new Set<string>()
  const outcomes = new Set<string>()
  // With the clock ahead no alarm rings unasked, and so none takes a share of the writes.
  await probe('wait', { project: 'none', ms: 600_000 })

  for (let writesLeft = 0; ; writesLeft++) {
    const name = `${kind}${writesLeft}`
    const api = (path: string) => remote.http(`/v1/projects/${name}${path}`)
    const served = async () => (await api('/environments')).json.environments?.[0]
    async function push(from: string, to: typeof old): Promise<boolean> {
      const body = pushBody(from, to.oid, 'refs/heads/main', to.pack)
      return (await remote.post(name, 'git-receive-pack', body)).text.includes('ok refs/heads/main')
    }
    if (kind === 'later') await push(ZERO, old)

    await probe('faults', { writesLeft })
    const accepted = await push(before, next)
    await probe('restart', { project: name })
    const failed = await probe('faults')
    if (failed === null) break
    failedWrites.add(failed)

    const refs = await remote.http(`/git/${name}.git/info/refs?service=git-receive-pack`)
    const tip = /(\w{40}) refs\/heads\/main/.exec(refs.text)?.[1] ?? ZERO
    expect(accepted ? [next.oid] : [next.oid, before], failed).toContain(tip)
    outcomes.add(tip === before ? 'old' : 'new')
    const live = await served()
    expect(live?.commit ?? ZERO, failed).toBe(tip)
    if (live) expect(await remote.wholeVersions(name), failed).toContain(live.version)

    const again = tip === before ? next : handMade(3)
    expect(await push(tip, again), failed).toBe(true)
    const { commit, version } = await served()
    expect(commit, failed).toBe(again.oid)
    expect(await remote.wholeVersions(name), failed).toContain(version)
    expect((await api('/catalog')).json.version, failed).toBe(version)
    expect(await remote.names(), failed).toContain(name)
  }
  const writes = ['objects', 'chunks', 'R2 parts', 'R2 versions', 'refs', 'job/publish', 'pointers']
  expect([...failedWrites]).toEqual(expect.arrayContaining([...writes, ...ownWrites]))
  expect(outcomes).toEqual(new Set(['old', 'new']))
})

test('a push that R2 will not store is told so', async () => {
  const { project } = await remote.deployed()
  await project.commit(settings(2))
  await probe('faults', { puts: 'parts' })
  expect(await project.fails('push', 'origin', 'main')).toContain('could not be stored')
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
