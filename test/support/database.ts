import { randomBytes } from 'node:crypto'
import pg from 'pg'
import { inject } from 'vitest'
import type { SchemaReader } from '../../compiler/schema.ts'
import type { ZonedStatement } from '../../compiler/translate.ts'
import { schemaReaderFor } from '../../warehouse/connections.ts'
import { postgresWarehouse } from '../../warehouse/postgres/postgres.ts'
import type { TextRow, Warehouse } from '../../warehouse/warehouse.ts'
import { onClickhouse } from '../clickhouse/database.ts'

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
  /** Runs a statement of Ledge's on the warehouse under test. */
  run(sql: string, params?: readonly unknown[]): Promise<TextRow[]>
  /** Keeps the rows of such a statement in a new table there, and counts them. */
  build(table: string, select: string): Promise<number>
  /** On ClickHouse, pushes the files to a Worker. The function checks that it gives these rows. */
  deploy?(
    files: Record<string, string>,
  ): Promise<(body: object, statement: ZonedStatement, rows: TextRow[]) => Promise<void>>
  /** Closes the `pg` connection. The database itself goes when the run ends. */
  close(): Promise<void>
}

/** Under `npm run test:clickhouse`. */
export const ON_CLICKHOUSE = inject('warehouse') === 'clickhouse'

export const QUICK_RETRIES = { allowanceMs: 15_000, backoffMs: [2, 4, 8] }

const RAW_TEXT = { getTypeParser: () => (text: string) => text }

/** A new database on the run's Postgres, filled by `setupSql`. Make one for a file, not a test. */
export async function createDatabase(setupSql = ''): Promise<TestDatabase> {
  const postgres = await createPostgres(setupSql)
  return ON_CLICKHOUSE ? onClickhouse(postgres) : postgres
}

export async function createPostgres(setupSql = ''): Promise<TestDatabase> {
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

  async function rows(text: string, params: readonly unknown[] = []): Promise<TextRow[]> {
    return (await pool.query({ text, values: [...params], rowMode: 'array' })).rows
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
    rows,
    run: rows,
    async build(table, select) {
      await exec(`CREATE TABLE ${table} AS ${select}\n; ANALYZE ${table}`)
      return Number((await rows(`SELECT count(*) FROM ${table}`))[0][0])
    },
    close: () => pool.end(),
  }
}
