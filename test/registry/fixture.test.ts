import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { expectBuilt, makeFixture, models, TABLE } from './fixture-project.ts'
import { startProbedRemote } from './probed-remote.ts'

const FOLDER = join(import.meta.dirname, 'stored')
const NEW_FILE = process.env.WRITE_FIXTURE && `${process.env.WRITE_FIXTURE}.json`
const FILES = NEW_FILE ? [NEW_FILE] : readdirSync(FOLDER)

let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase(TABLE)
  if (!NEW_FILE) return
  const remote = await startProbedRemote(database.env)
  const state = await makeFixture(remote).finally(remote.stop)
  writeFileSync(join(FOLDER, NEW_FILE), `${JSON.stringify(state, null, 2)}\n`)
})
afterAll(() => database.close())

test.each(FILES)('%s can be queried, built, cloned, rolled back and pushed to', async (file) => {
  const remote = await startProbedRemote(database.env)
  onTestFinished(remote.stop)
  const state = JSON.parse(readFileSync(join(FOLDER, file), 'utf8'))
  await remote.probe('restore', state)
  const project = await remote.project(state.project)

  async function expectFactor(ref: string, factor: number) {
    for (const dataset of ['shop', 'till', 'kept']) {
      const body = { dataset, measures: ['total'] }
      const { json, text } = await project.api(`/query?ref=${ref}`, { body })
      expect(json.rows, text).toEqual([{ total: 70 * factor }])
    }
  }

  expect(await remote.names()).toEqual([project.name])
  await expectFactor('main', 3)
  await expectFactor('feat/a', 4)
  await expectFactor('v1', 1)
  // The stored tables were in another database, so they are built again.
  await expectBuilt(project)
  const { versions } = (await project.api('/versions')).json
  expect(versions.map(({ message }) => message)).toEqual([3, 2, 1].map((n) => `Multiply by ${n}`))

  const copy = await project.clone()
  await copy.git('fsck', '--full', '--strict')
  expect(await copy.git('describe', 'origin/feat/a')).toMatch(/^v1-3-/)

  expect((await project.api('/rollback', { body: {} })).status).toBe(200)
  await expectFactor('main', 2)
  await copy.commit(models(5))
  await copy.git('push')
  await expectFactor('main', 5)

  await remote.probe('wait', { project: project.name, ms: 365 * 86_400_000 })
  expect(await remote.wholeVersions(project.name)).toHaveLength(5)
})
