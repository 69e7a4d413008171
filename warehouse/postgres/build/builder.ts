import {
  type Builder,
  type BuildJob,
  type BuildProgress,
  type RelationName,
  RUN_TIMEOUT_MS,
  UPKEEP_TIMEOUT_MS,
} from '../../builder.ts'
import { WarehouseError } from '../../warehouse.ts'
import { within } from '../../within.ts'
import { StatementError } from '../errors.ts'
import { type NeonConnection, readBatch } from '../neon.ts'
import { ask, type Launch, launch } from './launch.ts'
import { followBlock, prepareBlock, runBlock } from './runs.ts'
import { nameProblem, qualified } from './sql.ts'
import { dropTableBlock, pointViewBlock } from './upkeep.ts'

const LOOK_EVERY_MS: number = 250

const MOST_LOOKS: number = 60

const RUNNING: BuildProgress = { state: 'running' }

const TABLES_EXIST: string = `SELECT EXISTS (
    SELECT FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = asked.schema AND c.relname = asked.name AND c.relkind IN ('r', 'p'))
  FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS asked (schema, name, place)
  ORDER BY place`

export function postgresBuilder(
  connection: NeonConnection,
  runTimeoutMs: number = RUN_TIMEOUT_MS,
): Builder {
  return {
    quote: qualified,
    start: (job, patienceMs): Promise<BuildProgress> =>
      start(connection, job, patienceMs, runTimeoutMs),
    follow: (job): Promise<BuildProgress> => follow(connection, job),
    exist: (tables): Promise<readonly boolean[]> => exist(connection, tables),
    async dropTable(table, owner): Promise<'gone' | 'kept'> {
      if (nameProblem(table) !== undefined) return 'gone'
      const reason = await ask(connection, dropTableBlock(table, owner), UPKEEP_TIMEOUT_MS)
      return reason === undefined ? 'gone' : 'kept'
    },
    async pointView(view, table, owner): Promise<string | undefined> {
      return (
        nameProblem(view) ?? ask(connection, pointViewBlock(view, table, owner), UPKEEP_TIMEOUT_MS)
      )
    },
  }
}

async function start(
  connection: NeonConnection,
  job: BuildJob,
  patienceMs: number,
  timeoutMs: number,
): Promise<BuildProgress> {
  const block = runBlock(job)
  const problem =
    nameProblem(job.target) ??
    (block.includes('\0') ? 'SQL cannot hold a NUL character' : undefined)
  if (problem !== undefined) return { state: 'failed', message: problem }
  try {
    await ask(connection, prepareBlock(job), UPKEEP_TIMEOUT_MS)
    const run = await launch(connection, block, timeoutMs)
    return await watch(run, patienceMs, () => follow(connection, job)).finally(run.leave)
  } catch (error) {
    // Only the warehouse knows whether the run outlived its connection, or had another start.
    if (!(error instanceof WarehouseError)) throw error
    const progress = await follow(connection, job)
    if (progress.state !== 'lost') return progress
    if (error instanceof StatementError) return { state: 'failed', message: error.message }
    throw error
  }
}

/** Says `running` only once `follow` would, so that a run on its way is never taken for lost. */
async function watch(
  run: Launch,
  patienceMs: number,
  look: () => Promise<BuildProgress>,
): Promise<BuildProgress> {
  const ending = run.answer.then(readProgress)
  let progress = await within(patienceMs, ending)
  if (progress !== undefined) return progress
  const signs = run.begun ? [ending, run.begun.then(() => RUNNING)] : [ending]
  for (let looks = 0; looks < MOST_LOOKS; looks++) {
    progress = (await within(LOOK_EVERY_MS, Promise.race(signs))) ?? (await look())
    if (progress.state !== 'lost') return progress
  }
  throw new WarehouseError('timeout', 'the warehouse did not begin the build in time')
}

async function follow(connection: NeonConnection, job: BuildJob): Promise<BuildProgress> {
  const problem = nameProblem(job.target)
  if (problem !== undefined) return { state: 'failed', message: problem }
  return readProgress(await ask(connection, followBlock(job), UPKEEP_TIMEOUT_MS))
}

async function exist(
  connection: NeonConnection,
  tables: readonly RelationName[],
): Promise<readonly boolean[]> {
  if (tables.length === 0) return []
  const params = [tables.map(({ schema }) => schema), tables.map(({ name }) => name)]
  const [result] = await readBatch(connection, [{ sql: TABLES_EXIST, params }], UPKEEP_TIMEOUT_MS)
  return tables.map((_, index) => result?.rows[index]?.[0] === 't')
}

function readProgress(answer: string | undefined): BuildProgress {
  if (answer !== undefined) return JSON.parse(answer)
  throw new WarehouseError('failed', 'the warehouse did not say how the build stands')
}
