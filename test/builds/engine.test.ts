import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { eventually, persisted, type Rig, startRig } from './engine-rig.ts'

const HOUR = 3_600_000
const DAY = 24 * HOUR
const GATED = 'amount + gate()'
const INCREMENTAL = `incremental_column: 'id' primary_key: 'id'`
/** Half a day from the clock, so that no schedule falls due by itself while the tests run. */
const FIRST_DUE = (Math.floor(Date.now() / HOUR) + 12) * HOUR
const cron = `0 ${new Date(FIRST_DUE).getUTCHours()} * * *`

let rig: Rig
beforeAll(async () => {
  rig = await startRig()
})
afterEach(() => rig.openGate())
afterAll(() => rig.stop())

async function built(options = {}) {
  const project = await rig.project()
  await project.deploy(options)
  return { project, first: await project.ready() }
}

describe('schedules', () => {
  // First, since a tick wakes the projects of earlier tests too.
  test('a tick does only what is due, once, and leaves an idle warehouse alone', async () => {
    const { project } = await built({ cron })
    await project.add(5)
    async function expectIdle(...times: number[]) {
      const before = [await project.builds(), rig.relay.requests]
      for (const time of times) await rig.tick(time)
      await sleep(150)
      expect([await project.builds(), rig.relay.requests]).toEqual(before)
    }
    await expectIdle(FIRST_DUE - 60_000)
    await rig.tick(FIRST_DUE + 3 * DAY + HOUR)
    await project.ready()
    await project.serves(35)
    await expectIdle(...[0, 1, 3].map((n) => FIRST_DUE + n * DAY + HOUR), FIRST_DUE + 4 * DAY - 1)
  })

  test('they follow the zone, and a reused model is left as it is', async () => {
    const options = { cron: '0 9 1 7 *', timezone: 'Europe/Oslo', rows: `on_cascade: 'reuse'` }
    const { project, first } = await built(options)
    const year = new Date().getUTCFullYear()
    const due = [year, year + 1].map((it) => Date.UTC(it, 6, 1, 7)).find((it) => it > Date.now())
    await rig.tick(due - 60_000)
    expect(await project.builds()).toEqual(first)
    await rig.tick(due)
    const after = await project.ready()
    expect(after.rows).toEqual(first.rows)
    expect(after.total.table).not.toBe(first.total.table)
  })

  test("a preview's schedule refreshes its own tables, for two weeks", async () => {
    const { project, first } = await built()
    await project.deploy({ sum: 'max(amount)', cron }, 'preview')
    const before = await project.ready('preview')
    await rig.tick(FIRST_DUE)
    const after = await project.ready('preview')
    expect(after.total.table).not.toBe(before.total.table)
    expect(await project.builds()).toEqual(first)
    await rig.tick(FIRST_DUE + 15 * DAY)
    expect(await project.builds('preview')).toEqual(after)
  })
})

// They mostly wait for the engine, and use no tick, gate, relay or crash, which reach every project.
describe.concurrent('side by side', () => {
  test("a preview shares production's table, and never writes to it", async () => {
    const { project, first } = await built({ rows: INCREMENTAL })
    await project.deploy({ rows: INCREMENTAL, sum: 'max(amount)' }, 'preview')
    const before = await project.ready('preview')
    await project.add(50)
    await project.request({ full: true }, 'preview')
    const after = await project.ready('preview')
    expect(after.total.table).not.toBe(before.total.table)
    expect(after.rows).toEqual(first.rows)
    expect(await project.builds()).toEqual(first)
    await project.serves(30)

    await project.git('tag', 'v1')
    await project.git('push', 'origin', 'v1')
    expect(await project.answer('v1')).toEqual({ n: 50, tables: [] })
    expect((await project.builds('v1')).total).toMatchObject({ status: 'pending', table: null })
  })

  test('a merge, a rollback and a new production branch adopt fresh tables', async () => {
    const { project, first } = await built({ total: `view_name: 'adopted'` })
    await project.deploy({ total: `view_name: 'adopted'`, sum: 'max(amount)' }, 'preview')
    const preview = await project.ready('preview')
    async function expectProduction(ref: string, builds, amount: string) {
      expect(await project.ready(ref)).toEqual(builds)
      expect(await rig.database.rows('TABLE derived.adopted')).toEqual([[amount]])
    }
    await expectProduction('main', first, '30')
    await project.push({})
    await expectProduction('main', preview, '20')
    await project.api('/rollback', { body: {} })
    await expectProduction('main', first, '30')
    await project.api('', { method: 'PATCH', body: { production_branch: 'preview' } })
    await expectProduction('preview', preview, '20')
    await project.deploy({}, 'preview')
    await eventually(async () => expect(await rig.exists('derived.adopted')).toBe(false))
  })

  test('an increment stays in its table, and `full` starts from nothing', async () => {
    const { project, first } = await built({ rows: INCREMENTAL })
    await project.alter('UPDATE $source SET amount = 110 WHERE id = 1')
    await project.add(5)
    await project.request({ refresh: true })
    expect((await project.ready()).rows).toMatchObject({ table: first.rows.table, rows: 3 })
    await project.serves(35)
    await project.request({ full: true })
    await project.serves(135)
  })

  test('an error or a statement that is too long to store fails that build alone', async () => {
    const project = await rig.project()
    await project.push({
      'shop.aml': `${persisted('quoting', `SELECT (repeat('x', 5000000) || random())::int AS amount`)}
        ${persisted('long', `SELECT length('${'語'.repeat(1_000_000)}') AS amount`)}
        ${persisted('plain', 'SELECT 1 AS amount')}
        Dataset shop { data_source_name: 'warehouse' models: [plain] relationships: [] }`,
    })
    await eventually(async () =>
      expect(await project.builds()).toMatchObject({
        quoting: { status: 'failed', error: expect.stringMatching(/^invalid input.{1,2000}$/) },
        long: { status: 'failed', error: expect.stringContaining('too long') },
        plain: { status: 'ready' },
      }),
    )
  })

  test('a table dropped from outside is rebuilt, whether a query or a run misses it', async () => {
    const { project, first } = await built({ rows: INCREMENTAL })
    await project.serves(30)
    await rig.database.exec(`DROP TABLE ${first.total.table}`)
    expect((await project.answer()).n).toBe(30)
    await project.serves(30)
    expect((await project.builds()).rows).toEqual(first.rows)

    await rig.database.exec(`DROP TABLE ${first.rows.table}`)
    await project.add(5)
    await project.request({ refresh: true })
    await project.serves(35)
  })

  test("another's relation under a view's name is left alone, with a warning", async () => {
    await rig.database.exec('CREATE SCHEMA IF NOT EXISTS derived; CREATE TABLE derived.theirs ()')
    const { first } = await built({ total: `view_name: 'theirs'` })
    expect(first.total.warning).toContain('left alone')
    expect(await rig.database.rows('TABLE derived.theirs')).toEqual([])
  })
})

describe('branches', () => {
  test('a merge rebuilds a table whose upstream was refreshed while it was being built', async () => {
    const { project } = await built()
    await rig.closeGate()
    await project.deploy({ sum: 'max(amount) + gate()' }, 'preview')
    await rig.waitAtGate(1)
    await project.add(50)
    await project.request({ refresh: true })
    const { rows } = await project.ready()
    await rig.openGate()
    await project.ready('preview')
    await project.serves(20, 'preview')
    await project.push({})
    expect((await project.ready()).rows).toEqual(rows)
    await project.serves(50)
  })

  test('a rollback past a due schedule runs inline until it is rebuilt', async () => {
    const { project } = await built({ cron, sum: 'sum(amount) + length(pg_sleep(0.3)::text)' })
    await project.deploy({ amount: 'amount * 2' })
    await project.ready()
    await project.add(5)
    await rig.tick(FIRST_DUE)
    await project.api('/rollback', { body: {} })
    expect((await project.builds()).total.table).toBeNull()
    expect((await project.answer()).n).toBe(35)
    await project.serves(35)
  })
})

describe('runs', () => {
  test('four go side by side, and a push does not wait for them', async () => {
    const project = await rig.project()
    const names = [1, 2, 3, 4, 5, 6].map((n) => `a_very_${'long_'.repeat(12)}name_${n}`)
    const models = names.map((name, n) => persisted(name, `SELECT ${n} + gate() AS amount`))
    await rig.closeGate()
    await project.push({ 'many.aml': models.join('') })
    await rig.waitAtGate(4)
    await project.push({ 'ledge.json': '{ "cache_seconds": 1 }' })
    const statuses = Object.values(await project.builds()).map(({ status }) => status)
    expect(statuses.sort().join()).toBe('pending,pending,running,running,running,running')
    await rig.openGate()
    const builds = await project.ready()
    for (const [n, name] of names.entries()) {
      expect(await rig.database.rows(`TABLE ${builds[name].table}`)).toEqual([[`${n}`]])
    }
  })

  test('refreshes asked during a run make one more, even across a crash', async () => {
    const { project, first } = await built({ amount: GATED })
    await rig.closeGate()
    await project.request({ refresh: true })
    await rig.waitAtGate(1)
    await project.add(5)
    await Promise.all([1, 2, 3].map(() => project.request({ refresh: true })))
    await rig.remote.crash()
    await project.serves(30)
    await rig.openGate()
    await rig.tick(Date.now())
    await project.ready()
    await project.serves(35)
    const made = `SELECT FROM pg_tables WHERE tablename LIKE '%${first.rows.build_id}%'`
    expect((await rig.database.rows(made)).length).toBeLessThanOrEqual(3)
  })
})

describe('faults', () => {
  const failed = (project) =>
    eventually(async () => {
      const builds = await project.builds()
      expect(builds.rows.status).toBe('failed')
      return builds
    })

  test('a failure keeps the table, holds back downstream, and waits for its retry', async () => {
    const { project, first } = await built({ amount: 'amount * amount / amount' })
    await project.add(0)
    await project.request({ refresh: true })
    const { rows, total } = await failed(project)
    expect(rows).toMatchObject({ table: first.rows.table, error: 'division by zero' })
    expect(total).toMatchObject({ table: first.total.table, status: 'pending' })
    expect(total.warning).toContain('the build of rows failed')
    await project.serves(30)

    await project.alter('UPDATE $source SET amount = 5 WHERE amount = 0')
    await rig.tick(Date.now())
    expect((await project.builds()).rows.status).toBe('failed')
    await rig.tick(Date.now() + 11_000)
    expect((await project.builds()).rows.status).not.toBe('failed')
    expect((await project.ready()).rows.error).toBeNull()
    await project.serves(35)
  })

  test('a run that the warehouse never heard of is made once it answers', async () => {
    const { project } = await built()
    await project.add(5)
    rig.relay.isDown = true
    await project.request({ refresh: true })
    await failed(project).finally(() => {
      rig.relay.isDown = false
    })
    await project.request({})
    await project.serves(35)
  })
})

test('tables that nothing needs are dropped after their grace, and no others', async () => {
  const { project, first } = await built()
  await project.request({ refresh: true })
  const live = await project.ready()
  await project.deploy({ sum: 'max(amount)' }, 'preview')
  const preview = await project.ready('preview')
  await project.git('push', 'origin', ':preview')
  await rig.database.exec(`CREATE VIEW dependant AS TABLE ${first.rows.table}`)
  const tables = [first.total, preview.total, first.rows, live.rows, live.total]
  async function expectAfter(days: number, ...dropped: number[]) {
    await rig.tick(Date.now() + days * DAY)
    await eventually(async () => {
      const exist = await Promise.all(tables.map(({ table }) => rig.exists(table)))
      expect(exist).toEqual(tables.map((_, index) => !dropped.includes(index)))
    })
  }
  await expectAfter(0.5)
  await expectAfter(6, 0)
  await expectAfter(8, 0, 1)
  await rig.database.exec('DROP VIEW dependant')
  await expectAfter(20, 0, 1, 2)
})

test('a secret that leads to another database builds there at the next tick', async () => {
  const { project, first } = await built()
  const other = await createDatabase(project.create)
  onTestFinished(other.close)
  await rig.remote.crash({ LEDGE_WAREHOUSE_URL: other.env.LEDGE_WAREHOUSE_URL })
  await rig.tick(Date.now())
  const made = `SELECT FROM pg_tables WHERE tablename LIKE 'total%'`
  await eventually(async () => expect(await other.rows(made)).toHaveLength(1))
  expect((await project.ready()).total.build_id).not.toBe(first.total.build_id)
  await project.serves(30)
})
