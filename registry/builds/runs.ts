// Which runs may start, what each is to do, and what its end changes.
import type { PersistedModel } from '../../compiler/persistence.ts'
import type { BuildJob, BuildProgress } from '../../warehouse/builder.ts'
import { addDemand, isBackingOff, type Ledger, retryNow } from './ledger.ts'
import { MOST_SQL_BYTES, PARALLEL_PREVIEW_RUNS, PARALLEL_RUNS } from './limits.ts'
import type { PlannedModel } from './plan.ts'
import { type Need, needsOf } from './reconcile.ts'
import type { Build, Run, Table } from './state.ts'

/** With a build id of 32 and a run's 12, a table's name stays within Postgres's 63 bytes. */
const NAME_LENGTH: number = 16
const RUN_LENGTH: number = 12

/** The builds whose turn has come, as many as there is room for. */
export function startable(ledger: Ledger): Need[] {
  if (!ledger.isPlanned) return []
  const going = [...ledger.builds.values()].filter(({ run }) => run && !run.unheard)
  let room = PARALLEL_RUNS - going.length
  let previewRoom = PARALLEL_PREVIEW_RUNS - going.filter(({ use }) => use !== 'production').length
  const chosen: Need[] = []
  for (const [id, need] of needsOf(ledger)) {
    const build = ledger.builds.get(id)
    if (!build?.demand || build.run || isBackingOff(build)) continue
    if (firstUnmetUpstream(ledger, need.model) <= build.demand.first) continue
    if (room-- <= 0 || (need.use === 'preview' && previewRoom-- <= 0)) break
    chosen.push(need)
  }
  return chosen
}

/**
 * The number of the oldest request that a model upstream has yet to meet. A run waits only for
 * those as old as its own, or an upstream model that is always refreshing would starve it.
 */
function firstUnmetUpstream(ledger: Ledger, { upstream }: PlannedModel): number {
  const numbers = upstream.map(({ buildId }) => {
    const build = ledger.builds.get(buildId)
    if (!build || !ledger.readable(buildId) || build.failure) return 0
    return Math.min(build.demand?.first ?? Infinity, build.run?.demand.first ?? Infinity)
  })
  return Math.min(...numbers)
}

/** Records a run of a model that `startable` has just given, or else why there can be none. */
export function beginRun(
  ledger: Ledger,
  planned: PlannedModel,
  model: PersistedModel,
): Run | undefined {
  const build = ledger.builds.get(planned.buildId)
  if (!build?.demand) throw new Error(`Nothing has asked for a run of ${planned.name}`)
  const { demand } = build
  const upstream = new Map(planned.upstream.map(({ name, buildId }) => [name, buildId]))
  const tableOf = (name: string): Table => {
    const table = ledger.readable(upstream.get(name) ?? '')
    if (!table) throw new Error(`${planned.name} reads ${name}, which has no table`)
    return table
  }

  const run = crypto.randomUUID().replaceAll('-', '')
  const base = demand.full ? undefined : build.table?.relation
  const increment = model.incremental && base && { ...model.incremental, base }
  const job: BuildJob = {
    run,
    owner: ledger.project.name,
    target: increment?.base ?? { schema: model.schema, name: tableName(planned, run) },
    sql: model.sql
      .map((it) => (typeof it === 'string' ? it : tableOf(it.upstream).quoted))
      .join(''),
    columns: model.columns.map(({ name }) => name),
    customDdl: increment ? undefined : model.customDdl,
    increment,
  }
  if (storedBytes(JSON.stringify(job)) > MOST_SQL_BYTES) {
    ledger.fail(build, `the SQL is too long to build: it takes over ${MOST_SQL_BYTES} bytes`)
    return undefined
  }
  const inputs = planned.upstream.map(({ name, buildId }) => {
    const { relation, builtAt } = tableOf(name)
    return { buildId, table: relation.name, builtAt }
  })
  // It tells one filling of a table from the next, so it must rise even if the clock does not.
  const builtAt = Math.max(Date.now(), (build.table?.builtAt ?? 0) + 1)
  const unmet = firstUnmetUpstream(ledger, planned)
  build.demand = unmet <= demand.last ? { ...demand, first: unmet } : undefined
  build.run = { job, demand, builtAt, asOf: ledger.now, inputs }
  return build.run
}

/** One character past Latin-1 makes the runtime store all of them at two bytes. */
function storedBytes(text: string): number {
  return text.length * (/[\u0100-\uffff]/.test(text) ? 2 : 1)
}

function tableName({ name, buildId }: PlannedModel, run: string): string {
  const plain = name.toLowerCase().replace(/[^a-z0-9]+/g, '_')
  const prefix = plain.replace(/^(?![a-z])/, 't').slice(0, NAME_LENGTH)
  return `${prefix}_${buildId}_${run.slice(0, RUN_LENGTH)}`
}

/** What came of asking the warehouse about a run. */
export type Report =
  | Exclude<BuildProgress, { state: 'done' }>
  | { readonly state: 'done'; readonly rows: number; readonly quoted: string }
  | { readonly state: 'unheard'; readonly message: string }

export function applyReport(ledger: Ledger, build: Build, run: Run, report: Report): void {
  if (report.state === 'running') {
    run.unheard = undefined
    retryNow(build)
  } else if (report.state === 'unheard') {
    run.unheard = true
    ledger.fail(build, report.message)
  } else if (report.state === 'done') {
    build.run = undefined
    keepResult(ledger, build, run, report)
  } else {
    build.run = undefined
    addDemand(build, run.demand)
    if (report.state === 'lost') noteLoss(ledger, build, run)
    else if (!hasLostSource(ledger, build, run)) ledger.fail(build, report.message)
    // The cause may be a table that was dropped from outside.
    if (run.job.increment || run.inputs.length > 0) ledger.summary.doubted = true
  }
}

/** True if a table that the run reads was found gone meanwhile. The next run will not need it. */
function hasLostSource(ledger: Ledger, build: Build, { job, inputs }: Run): boolean {
  if (job.increment && !build.table) return true
  return inputs.some(({ buildId }) => !ledger.builds.get(buildId)?.table)
}

function keepResult(
  ledger: Ledger,
  build: Build,
  { job, builtAt, asOf, inputs, outdated }: Run,
  { rows, quoted }: Pick<Table, 'rows' | 'quoted'>,
): void {
  const old = build.table?.relation
  if (old && old.name !== job.target.name) ledger.retire(build.connection, old)
  build.table = { relation: job.target, quoted, rows, builtAt, asOf, inputs }
  build.stale = outdated
  build.failure = undefined
  build.interrupted = undefined
  for (const leftover of ledger.leftovers.values()) {
    const isAwake = leftover.connection.identity === build.connection.identity
    if (isAwake && leftover.idleAt <= ledger.now) leftover.dueAt = ledger.now
  }
}

/** One loss is put down to a restart, and the run starts again at once. */
function noteLoss(ledger: Ledger, build: Build, run: Run): void {
  // A statement that was on its way when its sender died may yet make the table.
  if (!run.job.increment) ledger.retire(build.connection, run.job.target)
  if (build.interrupted && !run.unheard) {
    ledger.fail(build, 'the build was interrupted more than once before it could end')
  }
  build.interrupted = true
}
