// The three things that ask for runs, besides a deploy.
import { nextDue } from './cron.ts'
import { type Branch, type Ledger, retryNow } from './ledger.ts'
import { needsOf } from './reconcile.ts'
import type { Build } from './state.ts'
import type { BuildRequest } from './status.ts'

/** However many times a schedule has passed since the last event, it asks for one run. */
export function applyTick(ledger: Ledger, time: number): void {
  ledger.summary.tickedAt = Math.max(ledger.summary.tickedAt, time)
  const needs = needsOf(ledger)
  const due: Build[] = []
  for (const [id, build] of ledger.builds) {
    if (build.dueAt === undefined || build.dueAt > time) continue
    const need = needs.get(id)
    build.dueAt = need && nextDue(build.schedules, need.plan.zone, time)
    if (need?.schedules.size) due.push(build)
  }
  ledger.request(due)
  for (const record of [...ledger.builds.values(), ...ledger.views.values()]) {
    if (record.failure && record.failure.dueAt <= time) retryNow(record)
  }
}

/** A preview's request passes over the tables that production uses. */
export function applyRequest(ledger: Ledger, branch: Branch, request: BuildRequest): void {
  const builds = branch.plan.models
    .flatMap(({ buildId }) => ledger.builds.get(buildId) ?? [])
    .filter(({ use }) => branch.isProduction || use === 'preview')
  if (request.refresh || request.full) ledger.request(builds, request.full)
  else for (const build of builds) retryNow(build)
  ledger.summary.doubted = true
  if (!branch.isProduction) return
  for (const view of ledger.views.values()) {
    if (view.warning) view.table = undefined
    retryNow(view)
  }
}

/** `names` are of tables that the warehouse no longer has. */
export function applyLoss(ledger: Ledger, names: ReadonlySet<string>): void {
  for (const [id, build] of ledger.builds) {
    if (!build.table || !names.has(build.table.relation.name)) continue
    build.table = undefined
    build.stale = undefined
    if (build.use && !build.run) ledger.request([build])
    // What failed for want of this table need not wait any longer than its rebuild.
    for (const [other, { model }] of needsOf(ledger)) {
      const reads = model.upstream.some(({ buildId }) => buildId === id)
      if (reads) retryNow(ledger.builds.get(other) ?? {})
    }
  }
}
