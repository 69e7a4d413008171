import type { Builder, BuildJob, BuildProgress, RelationName } from '../../builder.ts'
import { WarehouseError } from '../../warehouse.ts'
import { StatementError } from '../errors.ts'
import { type NeonConnection, readBatch, writeBatch } from '../neon.ts'
import { followBlock, prepareBlock, runBlock } from './runs.ts'
import { nameProblem, qualified, READ_ANSWER } from './sql.ts'
import { dropTableBlock, pointViewBlock } from './upkeep.ts'

const RUN_TIMEOUT_MS: number = 6 * 60 * 60_000

const UPKEEP_TIMEOUT_MS: number = 30_000

const TABLES_EXIST: string = `SELECT EXISTS (
    SELECT FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = asked.schema AND c.relname = asked.name AND c.relkind IN ('r', 'p'))
  FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS asked (schema, name, place)
  ORDER BY place`

export function postgresBuilder(
  connection: NeonConnection,
  runTimeoutMs: number = RUN_TIMEOUT_MS,
): Builder {
  /** Runs a block, and gives its answer if it left one. */
  async function ask(sql: string, timeoutMs = UPKEEP_TIMEOUT_MS): Promise<string | undefined> {
    const results = await writeBatch(connection, [{ sql }, { sql: READ_ANSWER }], timeoutMs)
    return results.at(-1)?.rows[0]?.[0] || undefined
  }

  async function start(job: BuildJob, patienceMs: number): Promise<BuildProgress> {
    const run = runBlock(job)
    const problem =
      nameProblem(job.target) ??
      (run.includes('\0') ? 'SQL cannot hold a NUL character' : undefined)
    if (problem !== undefined) return { state: 'failed', message: problem }
    try {
      await ask(prepareBlock(job))
    } catch (error) {
      if (!(error instanceof StatementError) || error.fault === 'timeout') throw error
      return { state: 'failed', message: error.message }
    }
    const outcome = ask(run, runTimeoutMs).then(readProgress)
    let timer: ReturnType<typeof setTimeout> | undefined
    const patience = new Promise<BuildProgress>((resolve) => {
      timer = setTimeout(() => resolve({ state: 'running' }), patienceMs)
    })
    return Promise.race([outcome, patience]).finally(() => clearTimeout(timer ?? null))
  }

  async function follow(job: BuildJob): Promise<BuildProgress> {
    const problem = nameProblem(job.target)
    if (problem !== undefined) return { state: 'failed', message: problem }
    return readProgress(await ask(followBlock(job)))
  }

  async function exist(tables: readonly RelationName[]): Promise<readonly boolean[]> {
    if (tables.length === 0) return []
    const params = [tables.map(({ schema }) => schema), tables.map(({ name }) => name)]
    const [result] = await readBatch(connection, [{ sql: TABLES_EXIST, params }], UPKEEP_TIMEOUT_MS)
    return tables.map((_, index) => result?.rows[index]?.[0] === 't')
  }

  return {
    quote: qualified,
    start,
    follow,
    exist,
    async dropTable(table, owner): Promise<'gone' | 'kept'> {
      if (nameProblem(table) !== undefined) return 'gone'
      return (await ask(dropTableBlock(table, owner))) === undefined ? 'gone' : 'kept'
    },
    async pointView(view, table, owner): Promise<string | undefined> {
      return nameProblem(view) ?? ask(pointViewBlock(view, table, owner))
    },
  }
}

function readProgress(answer: string | undefined): BuildProgress {
  if (answer !== undefined) return JSON.parse(answer)
  throw new WarehouseError('failed', 'the warehouse did not say how the build stands')
}
