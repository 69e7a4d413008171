// What there is to do besides starting runs, and when the alarm and the directory must call.
import type { Ledger } from './ledger.ts'
import { UNUSED_GRACE_MS } from './limits.ts'
import { startable } from './runs.ts'
import type { Booking, Leftover, View } from './state.ts'

/** A view whose model has no table yet stays on the one that it has. */
export function isViewBehind(ledger: Ledger, view: View): boolean {
  if (view.buildId === undefined) return true
  const table = ledger.readable(view.buildId)
  return table !== undefined && table.relation.name !== view.table
}

/** Those that no run reads. */
function idleLeftovers(ledger: Ledger): Leftover[] {
  const inputs = [...ledger.builds.values()].flatMap(({ run }) => run?.inputs ?? [])
  const read = new Set(inputs.map(({ table }) => table))
  return [...ledger.leftovers.values()].filter(({ relation }) => !read.has(relation.name))
}

export function droppable(ledger: Ledger): Leftover[] {
  return idleLeftovers(ledger).filter(({ dueAt }) => dueAt <= ledger.now)
}

/** When there is next work for the alarm, by the clock. Zero if there is some now. */
export function nextWork(ledger: Ledger): number | undefined {
  const { isPlanned, summary } = ledger
  if (!isPlanned || summary.doubted || startable(ledger).length || droppable(ledger).length)
    return 0
  const builds = [...ledger.builds.values()]
  const views = [...ledger.views.values()].filter((view) => isViewBehind(ledger, view))
  const open = [...builds.filter(({ run }) => run), ...views]
  const retries = builds.map(({ failure }) => failure?.retryAt ?? 0).filter((it) => it > Date.now())
  const next = earliest([...open.map(({ failure }) => failure?.retryAt ?? 0), ...retries])
  return next !== undefined && next <= Date.now() ? 0 : next
}

/** While there is work in hand every event wakes the project, in case its alarm has been lost. */
export function bookingOf(ledger: Ledger): Omit<Booking, 'number'> {
  const builds = [...ledger.builds.values()]
  const dueAt = earliest([
    nextWork(ledger) === 0 ? 0 : undefined,
    // That of an unused table too: the event's time decides whether a rollback may adopt it.
    ...builds.map((build) => build.dueAt),
    ...builds.map(({ unusedSince, run }) =>
      unusedSince === undefined || run ? undefined : unusedSince + UNUSED_GRACE_MS,
    ),
    ...[...builds, ...ledger.views.values()].map(({ failure }) =>
      failure?.retryAt ? failure.dueAt : undefined,
    ),
    ...idleLeftovers(ledger).map((leftover) => leftover.dueAt),
  ])
  const used = ledger.branches.flatMap(({ plan }) => plan.models.map((it) => it.connection))
  return { dueAt, connections: [...new Map(used.map((it) => [it.name, it])).values()] }
}

function earliest(times: readonly (number | undefined)[]): number | undefined {
  const first = times.reduce<number>((least, time) => Math.min(least, time ?? least), Infinity)
  return Number.isFinite(first) ? first : undefined
}
