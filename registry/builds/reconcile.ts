// Brings the records into line with what the branches serve: after a push, a rollback, or a new
// choice of production branch.
import { nextDue } from './cron.ts'
import { type Ledger, retryNow } from './ledger.ts'
import { PREVIEW_SCHEDULE_MS, UNUSED_GRACE_MS } from './limits.ts'
import type { Plan, PlannedModel } from './plan.ts'
import type { Build, Vintage } from './state.ts'

/** A build id, with one of the models that have it. */
export interface Need {
  readonly model: PlannedModel
  readonly plan: Plan
  readonly use: 'production' | 'preview'
  readonly schedules: Set<string>
}

/** By build id: production's first, and upstream before downstream. */
export function needsOf(ledger: Ledger): Map<string, Need> {
  const needs = new Map<string, Need>()
  for (const { plan, isProduction, deployedAt } of ledger.branches) {
    const use = isProduction ? 'production' : 'preview'
    const isActive = isProduction || ledger.now < deployedAt + PREVIEW_SCHEDULE_MS
    for (const model of plan.models) {
      const need = needs.get(model.buildId) ?? { model, plan, use, schedules: new Set() }
      needs.set(model.buildId, need)
      // A preview's schedule never refreshes a table of production's.
      if (isActive && need.use === use) for (const it of model.schedules) need.schedules.add(it)
    }
  }
  return needs
}

export function reconcile(ledger: Ledger): void {
  if (!ledger.isPlanned) return
  const needs = needsOf(ledger)
  for (const [id, need] of needs) {
    const build = ledger.builds.get(id) ?? { connection: need.model.connection, schedules: [] }
    ledger.builds.set(id, build)
    const isAdopted = !build.use || (build.use === 'preview' && need.use === 'production')
    reschedule(ledger, build, need)
    // Two names may lead to one database, and the one first stored may since have been moved.
    build.connection = need.model.connection
    build.use = need.use
    build.unusedSince = undefined
    if (isAdopted) adopt(ledger, build, need)
  }
  for (const [id, build] of ledger.builds) if (!needs.has(id)) release(ledger, id, build)
  reconcileViews(ledger, needs)
}

function reschedule(ledger: Ledger, build: Build, { schedules, plan }: Need): void {
  const sorted = [...schedules].sort()
  if (build.use && sorted.join('\n') === build.schedules.join('\n')) return
  build.schedules = sorted
  const isOwed = build.use && sorted.length > 0 && (build.dueAt ?? Infinity) <= ledger.now
  if (!isOwed) build.dueAt = nextDue(sorted, plan.zone, ledger.now)
}

/** A table is taken as it is if it is newer than its upstream tables and its last due schedule. */
function adopt(ledger: Ledger, build: Build, { plan }: Need): void {
  const isFresh = ({ asOf, inputs }: Vintage): boolean =>
    inputs.every(({ buildId, builtAt }) => ledger.readable(buildId)?.builtAt === builtAt) &&
    (nextDue(build.schedules, plan.zone, asOf) ?? Infinity) > ledger.now

  const { table, run } = build
  if (table && !isFresh(table)) build.stale = true
  if (run && !isFresh(run)) run.outdated = true
  const isMet = run ? !run.outdated : table && !build.stale
  if (!isMet) ledger.request([build])
  retryNow(build)
}

function release(ledger: Ledger, id: string, build: Build): void {
  build.use = undefined
  build.demand = undefined
  build.unusedSince ??= ledger.now
  // A run is followed to its end, so that the table which it makes is known.
  if (build.run) return
  build.failure = undefined
  if (build.table && ledger.now < build.unusedSince + UNUSED_GRACE_MS) return
  ledger.builds.delete(id)
  if (!build.table) return
  const { relation } = build.table
  const times = { idleAt: ledger.now, dueAt: ledger.now }
  ledger.leftovers.set(relation.name, { connection: build.connection, relation, ...times })
}

function reconcileViews(ledger: Ledger, needs: ReadonlyMap<string, Need>): void {
  for (const view of ledger.views.values()) view.buildId = undefined
  for (const [buildId, { model, use }] of needs) {
    const key = viewKey(model)
    if (use !== 'production' || !key || !model.viewName) continue
    const relation = { schema: model.schema, name: model.viewName }
    const view = ledger.views.get(key) ?? { connection: model.connection, relation }
    view.connection = model.connection
    view.buildId ??= buildId
    ledger.views.set(key, view)
  }
}

export function viewKey({ connection, schema, viewName }: PlannedModel): string | undefined {
  return viewName && JSON.stringify([connection.identity, schema, viewName])
}
