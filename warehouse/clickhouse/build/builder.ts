import { quoteText } from '../../../compiler/sql/clickhouse/quoting.ts'
import { type Builder, type RelationName, UPKEEP_TIMEOUT_MS } from '../../builder.ts'
import { markFor } from '../../ownership.ts'
import type { Connection } from '../../warehouse.ts'
import { ServerError } from '../errors.ts'
import { Server } from '../http.ts'
import { qualified } from '../names.ts'
import { ensureDatabase, isOwnedBy, relationsNamed, stagingOf } from './catalog.ts'
import { follow, start } from './run.ts'

const VIEW: string = 'View'

export function clickhouseBuilder(connection: Connection, runTimeoutMs?: number): Builder {
  const server = new Server(connection)
  return {
    quote: qualified,
    start: (job, patienceMs) => start(server, job, patienceMs, runTimeoutMs),
    follow: (job) => follow(server, job, runTimeoutMs),
    exist: async (tables) =>
      (await relationsNamed(server, tables)).map((it) => it !== undefined && it.engine !== VIEW),
    dropTable: (table, owner) => dropTable(server, table, owner),
    pointView: (view, table, owner) => pointView(server, view, table, owner),
  }
}

async function dropTable(
  server: Server,
  table: RelationName,
  owner: string,
): Promise<'gone' | 'kept'> {
  const names = [stagingOf(table), table]
  const found = await relationsNamed(server, names)
  for (const [index, name] of names.entries()) {
    const relation = found[index]
    if (relation === undefined) continue
    if (relation.engine === VIEW || !isOwnedBy(relation, owner)) return 'kept'
    if ((await change(server, `DROP TABLE IF EXISTS ${qualified(name)}`)) !== undefined)
      return 'kept'
  }
  return 'gone'
}

async function pointView(
  server: Server,
  view: RelationName,
  table: RelationName | undefined,
  owner: string,
): Promise<string | undefined> {
  const name = qualified(view)
  const [present] = await relationsNamed(server, [view])
  if (present !== undefined && (present.engine !== VIEW || !isOwnedBy(present, owner))) {
    return `${name} is left alone, because this project did not create it`
  }
  if (table !== undefined) await ensureDatabase(server, view.schema)
  const refusal = await change(
    server,
    table === undefined
      ? `DROP VIEW IF EXISTS ${name}`
      : `CREATE OR REPLACE VIEW ${name} AS (SELECT * FROM ${qualified(table)}) COMMENT ${quoteText(markFor(owner))}`,
  )
  return refusal && `${name} is left alone: ${refusal}`
}

/** Gives the reason, if a view depends on what is to be dropped, or a grant is missing. */
async function change(server: Server, sql: string): Promise<string | undefined> {
  const checks = { check_referential_table_dependencies: Number(sql.startsWith('DROP')) }
  try {
    await server.write(sql, UPKEEP_TIMEOUT_MS, checks)
    return undefined
  } catch (error) {
    const isRefused =
      error instanceof ServerError && /^(HAVE_DEPENDENT|ACCESS_DENIED)/.test(error.kind)
    if (isRefused) return error.message
    throw error
  }
}
