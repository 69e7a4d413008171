// The engine's part in publishing: the tables in the pointers, and the booking in the directory.
import { DIRECTORY_NAME } from '../directory.ts'
import { BRANCHES } from '../git/ref-name.ts'
import type { Pointer, Pointers, ServedTable } from '../pointers.ts'
import { retryOnRestart } from '../retry.ts'
import { type BuildContext, change } from './change.ts'
import { Ledger } from './ledger.ts'
import { loadPlans } from './plans.ts'

/** Decides what the branches adopt and what must be built. A deploy goes out even if R2 fails. */
export async function settleBuilds(context: BuildContext): Promise<void> {
  await loadPlans(context.storage, context.env).catch((error) => {
    console.error('Planning builds failed, and will be tried again', error)
  })
  change(context, () => {})
}

export function withTables({ storage, env }: BuildContext, pointers: Pointers): Pointers {
  const ledger = Ledger.open(storage, env)
  if (!ledger) return pointers
  const branches = new Map(ledger.branches.map((branch) => [branch.ref, branch]))
  // Branches share these objects, and a stored value holds each object once.
  const shared = new Map<string, ServedTable>()

  const addTables = (pointer: Pointer): Pointer => {
    const branch = branches.get(BRANCHES + pointer.ref)
    const tables = branch?.plan.models.flatMap(({ name, buildId }) => {
      const table = ledger.readable(buildId)
      const isAdopted = !branch.isProduction || ledger.builds.get(buildId)?.use === 'production'
      if (!table || !isAdopted) return []
      const { quoted, rows, builtAt } = table
      const served = shared.get(buildId + name) ?? { name, buildId, table: quoted, rows, builtAt }
      shared.set(buildId + name, served)
      return served
    })
    return tables?.length ? { ...pointer, tables } : pointer
  }
  return { ...pointers, environments: pointers.environments.map(addTables) }
}

export async function sendBooking(context: BuildContext): Promise<void> {
  const { storage, env } = context
  const { summary, project } = Ledger.open(storage, env) ?? {}
  if (!summary || !project || summary.booked >= summary.booking.number) return
  const { booking } = summary
  await retryOnRestart<void>(() =>
    env.DIRECTORY.getByName(DIRECTORY_NAME).book(project.name, booking),
  )
  change(context, (ledger) => {
    ledger.summary.booked = Math.max(ledger.summary.booked, booking.number)
  })
}
