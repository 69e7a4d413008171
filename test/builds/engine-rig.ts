import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { expect, vi } from 'vitest'
import { startRemote } from '../registry/remote.ts'
import { createDatabase } from '../support/database.ts'

export type Rig = Awaited<ReturnType<typeof startRig>>

export const eventually = <T>(check: () => Promise<T>) =>
  vi.waitFor(check, { timeout: 15_000, interval: 30 })

/** A model that calls `gate()` cannot end while the test has the gate closed. */
const SETUP = `CREATE FUNCTION gate() RETURNS integer LANGUAGE sql
  AS 'SELECT pg_advisory_xact_lock_shared(1); SELECT 0'`

export const persisted = (name: string, sql: string, settings = '', upstream = '') => `
Model ${name} {
  type: 'query'
  data_source_name: 'warehouse'
  models: [${upstream}]
  query: @sql ${sql} ;;
  persistence: ${settings.includes('incremental') ? 'Incremental' : 'Full'}Persistence {
    schema: 'derived' ${settings}
  }
  dimension amount { type: 'number' }
  ${settings.includes('incremental') ? `dimension id { type: 'number' }` : ''}
}
`

/** The production bundle and a database, with a relay between them that counts and can refuse. */
export async function startRig() {
  const database = await createDatabase(SETUP)
  const relay = { requests: 0, isDown: false }
  const server = createServer((incoming, outgoing) => {
    relay.requests++
    if (relay.isDown) return outgoing.writeHead(503).end()
    const { method, headers } = incoming
    const onward = request(database.env.LEDGE_NEON_ENDPOINT, { method, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    )
    incoming.pipe(onward.on('error', () => outgoing.destroy()))
    outgoing.on('close', () => onward.destroy())
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const endpoint = `http://127.0.0.1:${server.address().port}/sql`
  const remote = await startRemote({ ...database.env, LEDGE_NEON_ENDPOINT: endpoint })

  /** `rows` persists a source whose amounts come to 30, and `total` persists their sum. */
  async function project() {
    const local = await remote.project()
    const source = `source_${local.name}`
    const create = `CREATE TABLE ${source} (id serial, amount integer);
      INSERT INTO ${source} (amount) VALUES (10), (20)`
    await database.exec(create)

    async function builds(ref = 'main') {
      const { json } = await local.api(`/builds?ref=${ref}`)
      return Object.fromEntries(json.builds.map((build) => [build.name, build]))
    }
    async function push(files, branch = 'main') {
      await local.commit(files)
      await local.git('push', '--force', 'origin', `HEAD:refs/heads/${branch}`)
    }
    async function answer(ref = 'main') {
      const body = { dataset: 'shop', measures: [{ name: 'n', expr: 'sum(total.amount)' }] }
      const headers = { 'cache-control': 'no-cache' }
      const { json, text } = await local.api(`/query?ref=${ref}`, { body, headers })
      expect(json.rows, text).toBeDefined()
      return { n: json.rows[0].n, tables: json.tables.map(({ name }) => name) }
    }
    return {
      ...local,
      create,
      builds,
      push,
      answer,
      deploy(options = {}, branch = 'main') {
        const { amount = 'amount', sum = 'sum(amount)', rows = '', total = '', cron } = options
        const id = rows.includes('incremental') ? 'id, ' : ''
        const schedule = cron ? `Schedule { models: [total], cron: '${cron}' }` : ''
        const files = {
          'ledge.json': JSON.stringify({ timezone: options.timezone, cache_seconds: 0 }),
          'schedules.aml': `const schedules = [${schedule}]`,
          'shop.aml': `${persisted('rows', `SELECT ${id}${amount} AS amount FROM ${source}`, rows)}
            ${persisted('total', `SELECT ${sum} AS amount FROM {{ #rows r }}`, total, 'rows')}
            Dataset shop { data_source_name: 'warehouse' models: [rows, total] relationships: [] }`,
        }
        return push(files, branch)
      },
      ready: (ref = 'main') =>
        eventually(async () => {
          const all = await builds(ref)
          expect(Object.values(all).filter(({ status }) => status !== 'ready')).toEqual([])
          return all
        }),
      serves: (n: number, ref = 'main') =>
        eventually(async () => expect(await answer(ref)).toEqual({ n, tables: ['total'] })),
      async request(body, ref = 'main') {
        expect((await local.api(`/builds?ref=${ref}`, { body })).status).toBe(202)
      },
      add: (amount: number) => database.exec(`INSERT INTO ${source} (amount) VALUES (${amount})`),
      alter: (sql: string) => database.exec(sql.replace('$source', source)),
    }
  }

  return {
    database,
    remote,
    relay,
    project,
    async tick(time: number) {
      const { status } = await remote.http(`/cdn-cgi/handler/scheduled?time=${time}`)
      expect(status).toBe(200)
    },
    closeGate: () => database.exec('SELECT pg_advisory_lock(1)'),
    openGate: () => database.exec('SELECT pg_advisory_unlock_all()'),
    waitAtGate: (count: number) =>
      eventually(async () => {
        const waiting = await database.rows(`SELECT FROM pg_locks JOIN pg_database d
          ON d.oid = database WHERE datname = current_database() AND objid = 1 AND NOT granted`)
        expect(waiting).toHaveLength(count)
      }),
    exists: async (table: string) =>
      (await database.rows('SELECT to_regclass($1)', [table]))[0][0] !== null,
    async stop() {
      await remote.stop()
      server.close().closeAllConnections()
      await database.close()
    },
  }
}
