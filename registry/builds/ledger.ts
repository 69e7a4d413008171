import type { RelationName } from '../../warehouse/builder.ts'
import type { ProjectEnv } from '../env.ts'
import { type ProjectRecord, Records } from '../records.ts'
import {
  FIRST_RETRY_MS,
  LONGEST_FAILURE,
  LONGEST_RETRY_MS,
  REPLACED_GRACE_MS,
  REPLACED_LIMIT_MS,
} from './limits.ts'
import type { Connection, Plan } from './plan.ts'
import { isPlanCurrent, storedPlans } from './plans.ts'
import { Shelf } from './shelf.ts'
import type { Build, Demand, Failure, Leftover, Summary, Table, View } from './state.ts'

export interface Branch {
  readonly ref: string
  readonly isProduction: boolean
  readonly deployedAt: number
  readonly plan: Plan
}

/** All of a project's records of builds at one moment. Never hold one across an `await`. */
export class Ledger {
  readonly project: ProjectRecord
  /** Those with persisted models, production first. */
  readonly branches: Branch[] = []
  /** False while a branch lacks its plan. What is in use cannot be told then. */
  readonly isPlanned: boolean
  readonly builds: Shelf<Build>
  readonly views: Shelf<View>
  /** By the table's name. */
  readonly leftovers: Shelf<Leftover>
  readonly summary: Summary
  readonly #summaries: Shelf<Summary>
  readonly #plans: Shelf<Plan>

  /** Undefined if the project does not exist, or has never had a persisted model. */
  static open(storage: DurableObjectStorage, env: ProjectEnv): Ledger | undefined {
    const project = new Records(storage).project()
    const ledger = project && new Ledger(storage, env, project)
    const isBlank = ledger?.isPlanned && !ledger.branches.length && !ledger.summary.requests
    return isBlank ? undefined : ledger
  }

  private constructor(storage: DurableObjectStorage, env: ProjectEnv, project: ProjectRecord) {
    this.project = project
    this.builds = new Shelf(storage.kv, 'builds/id/')
    this.views = new Shelf(storage.kv, 'builds/view/')
    this.leftovers = new Shelf(storage.kv, 'builds/leftover/')
    this.#plans = storedPlans(storage)
    this.#summaries = new Shelf(storage.kv, 'builds/summary')
    this.summary = this.#summaries.get('') ?? {
      tickedAt: 0,
      requests: 0,
      doubted: false,
      booking: { number: 0, connections: [] },
      booked: 0,
    }
    this.#summaries.set('', this.summary)

    const persisting = new Records(storage).persistingBranches()
    for (const { ref, version, deployedAt } of persisting) {
      const plan = this.#plans.get(version)
      if (!isPlanCurrent(env, plan)) continue
      this.branches.push({ ref, isProduction: ref === project.production, deployedAt, plan })
    }
    this.branches.sort((a, b) => Number(b.isProduction) - Number(a.isProduction))
    this.isPlanned = this.branches.length === persisting.length
  }

  /** The project's time. */
  get now(): number {
    return Math.max(Date.now(), this.summary.tickedAt)
  }

  /** The table that queries and downstream runs may read. */
  readable(buildId: string): Table | undefined {
    const build = this.builds.get(buildId)
    return build?.use && !build.stale ? build.table : undefined
  }

  /** Asks for a run of each, as one request, and ends any wait after a failure. */
  request(builds: readonly Build[], full: boolean = false): void {
    if (builds.length === 0) return
    const number = ++this.summary.requests
    for (const build of builds) {
      addDemand(build, { first: number, last: number, full })
      retryNow(build)
    }
  }

  /** Notes one more failure in a row. Each doubles the wait. */
  fail(record: { failure?: Failure }, cause: string): void {
    const message = cause.slice(0, LONGEST_FAILURE)
    const count = (record.failure?.count ?? 0) + 1
    const wait = Math.min(FIRST_RETRY_MS * 2 ** (count - 1), LONGEST_RETRY_MS)
    record.failure = { message, count, retryAt: Date.now() + wait, dueAt: this.now + wait }
  }

  /** Has the table dropped, once queries that were told of it have ended. */
  retire(connection: Connection, relation: RelationName, tries: number = 0): void {
    const idleAt = this.now + REPLACED_GRACE_MS
    const dueAt = this.now + REPLACED_LIMIT_MS * Math.max(tries, 1)
    this.leftovers.set(relation.name, { connection, relation, idleAt, dueAt, tries })
  }

  save(): void {
    const served = new Set(this.branches.map(({ plan }) => plan.version))
    for (const version of this.#plans.keys()) if (!served.has(version)) this.#plans.delete(version)
    for (const shelf of [this.builds, this.views, this.leftovers, this.#summaries, this.#plans]) {
      shelf.save()
    }
  }
}

export function addDemand(build: Build, added: Demand): void {
  const { first, last, full } = build.demand ?? added
  build.demand = {
    first: Math.min(first, added.first),
    last: Math.max(last, added.last),
    full: full || added.full,
  }
}

export function retryNow({ failure }: { failure?: Failure }): void {
  if (failure) failure.retryAt = 0
}

export function isBackingOff({ failure }: { failure?: Failure }): boolean {
  return failure !== undefined && failure.retryAt > Date.now()
}
