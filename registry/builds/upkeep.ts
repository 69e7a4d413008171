// The warehouse's chores besides runs: views, dropping tables, and looking for lost ones.
import type { Builder } from '../../warehouse/builder.ts'
import { builderFor, secretNameFor } from '../../warehouse/connections.ts'
import { WarehouseError } from '../../warehouse/warehouse.ts'
import type { ProjectEnv } from '../env.ts'
import { droppable, isViewBehind } from './agenda.ts'
import { type BuildContext, change } from './change.ts'
import { isBackingOff, Ledger } from './ledger.ts'
import { type Connection, isCurrent } from './plan.ts'
import { applyLoss } from './requests.ts'

export function builderOf(env: ProjectEnv, { name }: Connection): Builder {
  const builder = builderFor(env, name)
  if (builder) return builder
  const message = `no warehouse is set for the connection "${name}"; set the secret ${secretNameFor(name)}`
  throw new WarehouseError('unreachable', message)
}

/** Only the warehouse's own messages are known to be fit to show. */
export function messageOf(error: unknown): string {
  if (error instanceof WarehouseError) return error.message
  console.error('A build failed in Ledge itself', error)
  return "Ledge itself failed; the Worker's log has the cause"
}

/** Moves one view at a time, until none is behind. */
export async function moveViews(context: BuildContext): Promise<void> {
  const { storage, env } = context
  for (;;) {
    const ledger = Ledger.open(storage, env)
    const [key, view] =
      [...(ledger?.views ?? [])].find(
        ([, it]) => ledger && isViewBehind(ledger, it) && !isBackingOff(it),
      ) ?? []
    if (!ledger || key === undefined || !view) return
    const table = view.buildId === undefined ? undefined : ledger.readable(view.buildId)?.relation
    const point = async (): Promise<string | undefined> =>
      isCurrent(env, view.connection)
        ? builderOf(env, view.connection).pointView(view.relation, table, ledger.project.name)
        : undefined
    const outcome = await point().then(
      (warning) => ({ warning }),
      (error) => ({ error: messageOf(error) }),
    )
    change(context, (later) => {
      const stored = later.views.get(key)
      if (!stored) return
      if ('error' in outcome) return later.fail(stored, outcome.error)
      if (!table) later.views.delete(key)
      else Object.assign(stored, { ...outcome, table: table.name, failure: undefined })
    })
  }
}

/** A table that cannot be dropped now waits a day longer after each try. */
export async function dropLeftovers(context: BuildContext): Promise<void> {
  const { storage, env } = context
  for (;;) {
    const ledger = Ledger.open(storage, env)
    const [leftover] = ledger ? droppable(ledger) : []
    if (!ledger || !leftover) return
    const { connection, relation, tries = 0 } = leftover
    let isKept = false
    try {
      // A table in a database that no secret leads to any more is out of reach, and is forgotten.
      if (isCurrent(env, connection)) {
        const builder = builderOf(env, connection)
        isKept = (await builder.dropTable(relation, ledger.project.name)) === 'kept'
      }
    } catch (error) {
      console.error(`Dropping ${relation.name} failed`, error)
      isKept = true
    }
    change(context, (later) => {
      if (isKept) later.retire(connection, relation, tries + 1)
      else later.leftovers.delete(relation.name)
    })
  }
}

/** One round trip for each warehouse. If it fails, the next query that misses a table asks again. */
export async function findLostTables(context: BuildContext): Promise<void> {
  const builds = change(context, (ledger) => {
    ledger.summary.doubted = false
    ledger.summary.looking = true
    return [...ledger.builds.values()].filter(({ use, table }) => use && table)
  })
  const warehouses = new Map(builds?.map(({ connection }) => [connection.identity, connection]))
  for (const [identity, connection] of warehouses) {
    if (!isCurrent(context.env, connection)) continue
    const group = builds?.filter((it) => it.connection.identity === identity) ?? []
    const relations = group.flatMap(({ table }) => table?.relation ?? [])
    try {
      const exist = await builderOf(context.env, connection).exist(relations)
      const lost = relations.filter((_, index) => exist[index] === false).map(({ name }) => name)
      change(context, (ledger) => applyLoss(ledger, new Set(lost)))
    } catch (error) {
      console.error('Looking for lost tables failed', error)
    }
  }
  change(context, (ledger) => {
    ledger.summary.looking = undefined
  })
}
