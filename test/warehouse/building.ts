import { randomBytes } from 'node:crypto'
import pg from 'pg'
import { expect, onTestFinished, vi } from 'vitest'
import { WebSocket } from 'ws'
import type { Builder, BuildJob } from '../../warehouse/builder.ts'
import { builderFor } from '../../warehouse/connections.ts'
import { createDatabase } from '../support/database.ts'

export const OWNER = 'shop'

/**
 * A database, and a builder whose role has the privileges in the manual and no others: it can
 * read `public`, and create schemas.
 */
export async function createBuildSite(setupSql = '') {
  // Node 20 has none of its own.
  vi.stubGlobal('WebSocket', WebSocket)
  const db = await createDatabase()
  const role = `builder_${db.name}`
  await db.exec(`
    CREATE ROLE ${role} LOGIN PASSWORD 'builds';
    REVOKE ALL ON DATABASE ${db.name} FROM PUBLIC;
    GRANT CONNECT, CREATE ON DATABASE ${db.name} TO ${role};
    ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO ${role};
    CREATE TABLE gate AS SELECT 1 AS n;
    ${setupSql}`)
  const url = new URL(db.env.LEDGE_WAREHOUSE_URL)
  url.username = role
  url.password = 'builds'
  const env = { ...db.env, LEDGE_WAREHOUSE_URL: url.href }
  const builder = builderFor(env, 'warehouse') as Builder

  return {
    db,
    role,
    env,
    builder,
    /** Runs the job to a good end, and gives its table as SQL names it. */
    async build(job: BuildJob): Promise<string> {
      expect(await builder.start(job, 30_000)).toEqual({ state: 'done', rows: expect.any(Number) })
      return builder.quote(job.target)
    },
    /** Whatever reads the table `gate` waits until the function given back is called. */
    async holdGate(): Promise<() => Promise<void>> {
      const keeper = new pg.Client(db.url)
      await keeper.connect()
      onTestFinished(() => keeper.end())
      await keeper.query('BEGIN; LOCK gate')
      return () => keeper.end()
    },
    /** Waits until the run is no longer running. */
    ending: (job: BuildJob) =>
      vi.waitUntil(
        async () => {
          const progress = await builder.follow(job)
          return progress.state !== 'running' && progress
        },
        { timeout: 20_000, interval: 20 },
      ),
  }
}

/** A run of its own, into a new table. */
export function jobFor(sql: string, columns: string[], more: Partial<BuildJob> = {}): BuildJob {
  const run = randomBytes(6).toString('hex')
  const target = { schema: 'derived', name: `t_${run}` }
  return { run, owner: OWNER, target, sql, columns, ...more }
}
