import { randomBytes } from 'node:crypto'
import pg from 'pg'
import { inject } from 'vitest'
import type { SchemaReader } from '../../compiler/schema.ts'
import { schemaReaderFor } from '../../warehouse/connections.ts'
import { postgresWarehouse } from '../../warehouse/postgres/postgres.ts'
import type { TextRow, Warehouse } from '../../warehouse/warehouse.ts'

export interface TestDatabase {
  readonly name: string
  /** Straight to Postgres, for `pg`, Malloy's own connector or `--warehouse`. */
  readonly url: string
  /** The secrets that lead to this database through the gateway. */
  readonly env: { LEDGE_WAREHOUSE_URL: string; LEDGE_NEON_ENDPOINT: string }
  /** The product's own, on the Neon driver. */
  readonly warehouse: Warehouse
  readonly schemas: SchemaReader
  /** Runs any number of statements through `pg`. */
  exec(sql: string): Promise<void>
  /** Reference rows through `pg`, in Postgres's text form, as `warehouse.query` gives them. */
  rows(sql: string, params?: readonly unknown[]): Promise<TextRow[]>
  /** Closes the `pg` connection. The database itself goes when the run ends. */
  close(): Promise<void>
}

export const QUICK_RETRIES = { allowanceMs: 15_000, backoffMs: [2, 4, 8] }

const RAW_TEXT = { getTypeParser: () => (text: string) => text }

/** A new database on the run's Postgres, filled by `setupSql`. Make one for a file, not a test. */
export async function createDatabase(setupSql = ''): Promise<TestDatabase> {
  const { directUrl, neonUrl, endpoint } = inject('postgres')
  const name = `test_${randomBytes(6).toString('hex')}`
  const admin = new pg.Client(directUrl)
  await admin.connect()
  await admin.query(`CREATE DATABASE ${name}`).finally(() => admin.end())

  const url = new URL(name, directUrl).href
  const env = { LEDGE_WAREHOUSE_URL: new URL(name, neonUrl).href, LEDGE_NEON_ENDPOINT: endpoint }
  // One connection that stays open, so that a `SET` holds for the reference SQL after it.
  const pool = new pg.Pool({
    connectionString: url,
    types: RAW_TEXT,
    max: 1,
    idleTimeoutMillis: 0,
    allowExitOnIdle: true,
  }).on('error', () => {})

  async function exec(sql: string): Promise<void> {
    await pool.query(sql)
  }

  await exec(setupSql)
  return {
    name,
    url,
    env,
    warehouse: postgresWarehouse(
      {
        url: env.LEDGE_WAREHOUSE_URL,
        secret: 'LEDGE_WAREHOUSE_URL',
        endpoint,
      },
      undefined,
      QUICK_RETRIES,
    ),
    schemas: schemaReaderFor(env),
    exec,
    rows: async (text, params = []) =>
      (await pool.query({ text, values: [...params], rowMode: 'array' })).rows,
    close: () => pool.end(),
  }
}
