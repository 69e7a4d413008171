import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { type ProbedRemote, startProbedRemote } from './probed-remote.ts'
import { type Project, settings } from './remote.ts'

const HOUR = 3_600_000
const DAY = 24 * HOUR

let remote: ProbedRemote
beforeAll(async () => {
  remote = await startProbedRemote()
})
afterEach(() => remote.probe('faults'))
afterAll(() => remote.stop())

/** Moves the clock on and runs what is due. Gives the time to the next alarm, or null. */
const wait = ({ name }: Project, ms: number) => remote.probe('wait', { project: name, ms })

async function deploy(project: Project, seconds: number, ref = 'refs/heads/main') {
  await project.commit(settings(seconds))
  return /as version (\w+)/.exec(await project.git('push', 'origin', `HEAD:${ref}`))[1]
}

async function expectStored({ name }: Project, versions: string[]) {
  expect(await remote.stored(name)).toEqual({ versions: versions.toSorted(), spareParts: [] })
}

/** A project whose deleted branch has left a version behind. */
async function withLeftover() {
  const project = await remote.project()
  const live = await deploy(project, 1)
  const left = await deploy(project, 2, 'refs/heads/preview')
  await project.git('push', 'origin', ':preview')
  return { project, live, left }
}

test('a version goes 30 days after the last ref or recent place in a history let it go', async () => {
  const project = await remote.project()
  const versions = []
  for (let seconds = 0; seconds < 13; seconds++) {
    versions.push(await deploy(project, seconds))
    if (seconds === 1) await project.git('push', 'origin', 'HEAD:refs/tags/v1')
  }
  // The same version again takes no further place.
  await deploy(project, 12)
  await wait(project, 29 * DAY)
  await expectStored(project, versions)
  expect((await project.api(`/catalog?ref=${versions[0]}`)).status).toBe(200)

  expect(await wait(project, DAY + HOUR)).toBeNull()
  const [gone, tagged, oldestHeld] = versions
  await expectStored(project, versions.slice(1))
  expect((await project.api(`/catalog?ref=${gone}`)).status).toBe(404)
  expect((await project.api('/catalog?ref=v1')).json.version).toBe(tagged)
  const rollBack = (version: string) => project.api('/rollback', { body: { version } })
  expect((await rollBack(gone)).json.detail).toContain('removed')
  expect((await rollBack(oldestHeld)).status).toBe(200)
  expect((await project.api('/catalog')).json.version).toBe(oldestHeld)

  expect(await deploy(project, 0)).toBe(gone)
  await expectStored(project, versions)
})

test('a version that is served again before its time stays', async () => {
  const { project, live, left } = await withLeftover()
  await wait(project, 29 * DAY)
  await project.git('push', 'origin', 'HEAD:refs/heads/again')
  expect(await wait(project, 365 * DAY)).toBeNull()
  await expectStored(project, [live, left])
})

test('what a failed push wrote is removed', async () => {
  const { project, live, left } = await withLeftover()
  await wait(project, 2 * HOUR)
  await project.commit(settings(3))
  await remote.probe('faults', { puts: 'versions' })
  await project.fails('push', 'origin', 'main')
  expect((await remote.stored(project.name)).spareParts).toHaveLength(1)
  await wait(project, 2 * HOUR)
  await expectStored(project, [live, left])
})

test('what a failed first push wrote is removed, and then nothing wakes', async () => {
  const project = await remote.project()
  await project.commit(settings(1))
  await remote.probe('faults', { puts: 'versions' })
  await project.fails('push', 'origin', 'main')
  expect((await remote.stored(project.name)).spareParts).not.toEqual([])
  expect(await wait(project, 2 * HOUR)).toBeNull()
  await expectStored(project, [])
})

test('whichever write of a clean-up fails, versions stay whole and it ends later', async () => {
  const failedWrites = new Set<string>()
  const { project, live, left } = await withLeftover()
  for (let writesLeft = 0; ; writesLeft++) {
    await wait(project, 2 * HOUR)
    await remote.probe('faults', { writesLeft })
    await remote.http('/probe/wait', { body: { project: project.name, ms: 31 * DAY } })
    await remote.probe('restart', { project: project.name })
    const failed = await remote.probe('faults')
    if (failed === null) break
    failedWrites.add(failed)
    expect(await remote.wholeVersions(project.name), failed).toContain(live)
    // Every other time, the version comes back while it is half removed.
    if (writesLeft % 2 === 0) {
      expect(await wait(project, HOUR), failed).toBeNull()
      await expectStored(project, [live])
    }
    await project.git('push', 'origin', 'HEAD:refs/heads/preview')
    await wait(project, 2 * HOUR)
    await expectStored(project, [live, left])
    await project.git('push', 'origin', ':preview')
  }
  expect([...failedWrites]).toEqual(expect.arrayContaining(['versions', 'parts', 'R2 delete']))
  await expectStored(project, [live])
})

test('a clean-up waits for a deploy that has begun to write', async () => {
  const { project, live } = await withLeftover()
  await remote.probe('faults', { slowPutMs: 300 })
  await remote.probe('work')
  const deploying = deploy(project, 3)
  await expect.poll(async () => (await remote.probe('work')).puts.length).toBeGreaterThan(0)
  await wait(project, 31 * DAY)
  await expectStored(project, [live, await deploying])
})
