import type { StatementRunner } from '../compiler/model-tests/run.ts'
import { secretNameFor, type WarehouseEnv, warehouseFor } from '../warehouse/connections.ts'
import { WarehouseError } from '../warehouse/warehouse.ts'

const MAX_STATEMENTS: number = 1000
const MAX_SECONDS: number = 120

/** Runs the model tests' statements for one push, within that push's limits. */
export function testRunner(envOf: (connection: string) => Promise<WarehouseEnv>): StatementRunner {
  const outages = new Map<string, string>()
  let deadline: number | undefined
  let statements = 0
  return async ({ connection, sql, params }) => {
    deadline ??= Date.now() + MAX_SECONDS * 1000
    if (++statements > MAX_STATEMENTS) {
      return `it was not run: the push is over the limit on model tests (${MAX_STATEMENTS})`
    }
    if (Date.now() > deadline) {
      return `it was not run: the push is over the limit on time for model tests (${MAX_SECONDS} s)`
    }
    const outage = outages.get(connection)
    if (outage !== undefined) return `it was not run: ${outage}`
    const env = await envOf(connection)
    try {
      const warehouse = warehouseFor(env, connection)
      if (warehouse === undefined) {
        return `the connection "${connection}" has no warehouse; set the secret ${secretNameFor(connection)}`
      }
      return await warehouse.query(sql, params)
    } catch (error) {
      if (!(error instanceof WarehouseError)) throw error
      if (error.fault === 'unreachable') outages.set(connection, error.message)
      return error.message
    }
  }
}
