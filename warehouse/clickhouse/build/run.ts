// A run is one or two statements, which go on if their sender dies. Whoever asks after the run
// next reads from the catalog how far it has come, and sends what is left.
import { quoteText } from '../../../compiler/sql/clickhouse/quoting.ts'
import {
  type BuildJob,
  type BuildProgress,
  RUN_TIMEOUT_MS,
  UPKEEP_TIMEOUT_MS,
} from '../../builder.ts'
import { within } from '../../within.ts'
import { ServerError } from '../errors.ts'
import type { Server } from '../http.ts'
import { qualified } from '../names.ts'
import {
  columnsOfTable,
  ensureDatabase,
  isCustom,
  isFilledBy,
  isOwnedBy,
  type Relation,
  relationsNamed,
  stagingOf,
} from './catalog.ts'
import { fullFill, Refusal } from './fill.ts'
import { nextStatement } from './increment.ts'

const RUNNING: BuildProgress = { state: 'running' }

const MOST_REMEMBERED: number = 1000

/** The runs that this isolate is sending, and those that it saw fail, which leave no table. */
const witnessed: Map<string, BuildProgress> = new Map()

export async function start(
  server: Server,
  job: BuildJob,
  patienceMs: number,
  timeoutMs: number = RUN_TIMEOUT_MS,
): Promise<BuildProgress> {
  const progress = await look(server, job)
  if (progress.state !== 'lost') return progress
  return (await within(patienceMs, carryOut(server, job, timeoutMs))) ?? RUNNING
}

export async function follow(
  server: Server,
  job: BuildJob,
  timeoutMs: number = RUN_TIMEOUT_MS,
): Promise<BuildProgress> {
  const progress = await look(server, job)
  if (progress.state !== 'lost') return progress
  const failure = await loggedFailure(server, job)
  if (failure !== undefined) return failure
  const [staged] = await relationsNamed(server, [stagingOf(job.target)])
  if (!isFilledBy(staged, job)) return progress
  return (await within(0, carryOut(server, job, timeoutMs))) ?? RUNNING
}

/** The statements are looked at first: by the time that one has ended, its table can be seen. */
async function look(server: Server, job: BuildJob): Promise<BuildProgress> {
  const sql = `SELECT 1 FROM system.processes WHERE ${isOfRun(job)}`
  const isRunning = (await server.read({ sql }, UPKEEP_TIMEOUT_MS)).length > 0
  const seen = witnessed.get(job.run)
  const [table] = await relationsNamed(server, [job.target])
  if (isFilledBy(table, job)) return conclude(server, job, table)
  return seen ?? (isRunning ? RUNNING : { state: 'lost' })
}

async function carryOut(server: Server, job: BuildJob, timeoutMs: number): Promise<BuildProgress> {
  witnessed.set(job.run, RUNNING)
  try {
    return await sendStatements(server, job, timeoutMs).finally(() => witnessed.delete(job.run))
  } catch (error) {
    // Only the warehouse knows whether a statement outlived its connection.
    if (!(error instanceof ServerError || error instanceof Refusal)) throw error
    if (error instanceof ServerError && error.kind.startsWith('QUERY_WITH_SAME_ID')) return RUNNING
    return remember(job, { state: 'failed', message: error.message })
  }
}

async function sendStatements(
  server: Server,
  job: BuildJob,
  timeoutMs: number,
): Promise<BuildProgress> {
  const { target, increment } = job
  // A server runs one statement with an id at a time, so the runs of one table take turns.
  const settings = { query_id: `ledge ${qualified(target)}`, log_comment: labelOf(job) }
  await ensureDatabase(server, target.schema)
  for (let sent = 0; sent <= 2; sent++) {
    const [table] = await relationsNamed(server, [target])
    if (isFilledBy(table, job)) return conclude(server, job, table)
    const isBase = increment !== undefined && qualified(increment.base) === qualified(target)
    if (table !== undefined && !isBase) {
      throw new Refusal(`${qualified(target)} already exists, and is left alone`)
    }
    const sql = increment ? await nextStatement(server, job, increment) : fullFill(job)
    await server.write(sql, timeoutMs, settings)
  }
  throw new Refusal(`another run is replacing ${qualified(target)}`)
}

async function conclude(server: Server, job: BuildJob, table: Relation): Promise<BuildProgress> {
  const name = qualified(job.target)
  const problem =
    isCustom(table) && !job.increment ? await problemWith(server, job, table) : undefined
  if (problem !== undefined) {
    await server.write(`DROP TABLE IF EXISTS ${name}`, UPKEEP_TIMEOUT_MS)
    return remember(job, { state: 'failed', message: problem })
  }
  const staging = stagingOf(job.target)
  const [staged] = job.increment ? await relationsNamed(server, [staging]) : []
  if (staged && isOwnedBy(staged, job.owner)) {
    await server.write(`DROP TABLE IF EXISTS ${qualified(staging)}`, UPKEEP_TIMEOUT_MS)
  }
  const [row] = await server.read({ sql: `SELECT count() FROM ${name}` }, RUN_TIMEOUT_MS)
  return { state: 'done', rows: Number(row?.[0]) }
}

/** Of a new table by `custom_ddl`, which nobody reads yet. */
async function problemWith(
  server: Server,
  job: BuildJob,
  { engine }: Relation,
): Promise<string | undefined> {
  if (!/^(Replicated|Shared)?MergeTree$/.test(engine)) {
    return `custom_ddl must make a MergeTree table, since ${engine} may merge or lose rows`
  }
  // The rows go in by position.
  const names = (await columnsOfTable(server, job.target)).map(({ name }) => name)
  if (JSON.stringify(names) === JSON.stringify(job.columns)) return undefined
  return `custom_ddl must list the model's columns in their order: ${job.columns.join(', ')}`
}

function remember({ run }: BuildJob, failure: BuildProgress): BuildProgress {
  witnessed.set(run, failure)
  const [oldest] = witnessed.keys()
  if (oldest !== undefined && witnessed.size > MOST_REMEMBERED) witnessed.delete(oldest)
  return failure
}

/** For a run whose sender has died. The log may be off, out of the user's reach, or behind. */
async function loggedFailure(server: Server, job: BuildJob): Promise<BuildProgress | undefined> {
  const sql = `SELECT exception FROM system.query_log
    WHERE event_date >= yesterday() AND ${isOfRun(job)} AND exception != '' LIMIT 1`
  try {
    const [row] = await server.read({ sql }, UPKEEP_TIMEOUT_MS)
    const error = server.errorIn(row?.[0] ?? '')
    return error instanceof ServerError ? { state: 'failed', message: error.message } : undefined
  } catch (error) {
    if (error instanceof ServerError) return undefined
    throw error
  }
}

function labelOf({ run }: BuildJob): string {
  return `ledge run ${run}`
}

function isOfRun(job: BuildJob): string {
  return `Settings['log_comment'] = ${quoteText(labelOf(job))}`
}
