import type { Builder, BuildProgress } from '../../warehouse/builder.ts'
import { publish } from '../publish.ts'
import { type Appointment, Schedule } from '../schedule.ts'
import { droppable, isViewBehind, nextWork } from './agenda.ts'
import { type BuildContext, change } from './change.ts'
import { isBackingOff, Ledger } from './ledger.ts'
import { type Connection, isCurrent } from './plan.ts'
import { loadPlans, readModels } from './plans.ts'
import { applyReport, beginRun, type Report, startable } from './runs.ts'
import type { Run } from './state.ts'
import { builderOf, dropLeftovers, findLostTables, messageOf, moveViews } from './upkeep.ts'

/** While work is in hand the alarm rings this often, which keeps the object in memory. */
const HEARTBEAT_MS: number = 2000
/** How long a run's start waits for its end. After that it is asked after, less and less often. */
const PATIENCE_MS: number = 20_000
const SHORTEST_REST_MS: number = 1000
const LONGEST_REST_MS: number = 30_000

/**
 * Does what the records call for. The alarm only sets tasks going and never waits for the
 * warehouse, so its other jobs are not held up. A restart forgets the tasks, and the next alarm
 * finds from the records what they were.
 */
export class BuildRunner {
  readonly #context: BuildContext
  /** Runs by their own id, and chores by name. */
  readonly #busy: Set<string> = new Set()
  readonly #restsUntil: Map<string, number> = new Map()

  constructor(context: BuildContext) {
    this.#context = context
  }

  /** The alarm's job. */
  async step(): Promise<Appointment | undefined> {
    const { storage, env } = this.#context
    await loadPlans(storage, env)
    await this.#startRuns()
    await publish(storage, env)

    const ledger = Ledger.open(storage, env)
    if (!ledger) return undefined
    this.#followRuns(ledger)
    this.#doChores(ledger)
    const workAt = this.#busy.size > 0 ? 0 : nextWork(ledger)
    if (workAt === undefined) return undefined
    const rests = [...this.#restsUntil.values()].filter((time) => time > Date.now())
    return { dueAt: workAt || Math.min(Date.now() + HEARTBEAT_MS, ...rests) }
  }

  async #startRuns(): Promise<void> {
    const { env } = this.#context
    const seen = change(this.#context, (ledger) => ({
      project: ledger.project.name,
      parts: new Set(startable(ledger).map(({ plan }) => plan.part)),
    }))
    if (!seen) return
    for (const part of seen.parts) {
      const models = await readModels(env, seen.project, part)
      // Each run is stored before the warehouse hears of it.
      const begun = change(this.#context, (ledger) =>
        startable(ledger).flatMap(({ plan, model: planned }) => {
          const model = plan.part === part && models.find(({ name }) => name === planned.name)
          const run = model && beginRun(ledger, planned, model)
          return run ? { planned, run } : []
        }),
      )
      for (const { planned, run } of begun ?? []) {
        this.#ask(planned.buildId, planned.connection, run, (it) => it.start(run.job, PATIENCE_MS))
      }
    }
  }

  #followRuns(ledger: Ledger): void {
    for (const [id, build] of ledger.builds) {
      const { run, connection } = build
      if (run && !isBackingOff(build)) this.#ask(id, connection, run, (it) => it.follow(run.job))
    }
  }

  #doChores(ledger: Ledger): void {
    const context = this.#context
    const { project, summary, views } = ledger
    // A look that a restart cut short is taken again.
    if (summary.doubted || summary.looking) {
      this.#launch('lost', () => findLostTables(context), SHORTEST_REST_MS)
    }
    if ([...views.values()].some((view) => isViewBehind(ledger, view) && !isBackingOff(view))) {
      this.#launch('views', () => moveViews(context))
    }
    // Queries follow the pointers' copy, which may name a table that the records have let go.
    if (project.published === project.sequence && droppable(ledger).length > 0) {
      this.#launch('leftovers', () => dropLeftovers(context))
    }
  }

  #ask(
    id: string,
    connection: Connection,
    { job, builtAt }: Run,
    question: (builder: Builder) => Promise<BuildProgress>,
  ): void {
    const { env } = this.#context
    const hear = async (): Promise<Report> => {
      if (!isCurrent(env, connection)) return { state: 'lost' }
      const builder = builderOf(env, connection)
      const progress = await question(builder)
      if (progress.state !== 'done') return progress
      return { ...progress, quoted: builder.quote(job.target) }
    }
    const task = async (): Promise<void> => {
      const report = await hear().catch(
        (error): Report => ({ state: 'unheard', message: messageOf(error) }),
      )
      change(this.#context, (ledger) => {
        const build = ledger.builds.get(id)
        if (build?.run?.job.run === job.run) applyReport(ledger, build, build.run, report)
      })
    }
    const restMs = Math.max(SHORTEST_REST_MS, (Date.now() - builtAt) / 20)
    this.#launch(job.run, task, Math.min(restMs, LONGEST_REST_MS))
  }

  /** Does nothing if a task of that name is going, or ended less than `restMs` ago. */
  #launch(name: string, task: () => Promise<void>, restMs: number = 0): void {
    for (const [key, time] of this.#restsUntil) if (time <= Date.now()) this.#restsUntil.delete(key)
    if (this.#busy.has(name) || this.#restsUntil.has(name)) return
    this.#busy.add(name)
    task()
      .finally(() => {
        this.#busy.delete(name)
        this.#restsUntil.set(name, Date.now() + restMs)
      })
      .then(() => this.wake())
      .catch((error) => console.error(`The build task "${name}" failed`, error))
  }

  /** Has the alarm take a step now. */
  wake(): Promise<void> {
    return new Schedule(this.#context.storage).request('build', { dueAt: Date.now() })
  }
}
