import type { SchemaAnswer, SchemaRequest } from '../compiler/schema.ts'

/** Values stay in the warehouse's text form, so that no digit is lost. */
export type TextRow = readonly (string | null)[]

export interface Warehouse {
  describe(requests: readonly SchemaRequest[]): Promise<readonly SchemaAnswer[]>
  /** Runs one statement: read-only, in UTC, with ISO dates and a time limit. */
  query(sql: string, params: readonly (string | null)[]): Promise<readonly TextRow[]>
}

/**
 * - `refused`: the statement failed on its values, as in a bad cast or a bad regular expression.
 * - `missing-table`: the statement names a table or a view that does not exist.
 * - `failed`: the statement failed for another reason, such as a column that is gone.
 */
export type WarehouseFault =
  'refused' | 'missing-table' | 'failed' | 'unreachable' | 'timeout' | 'too-large'

/** Its message is fit to show: it never holds a credential. */
export class WarehouseError extends Error {
  readonly fault: WarehouseFault

  constructor(fault: WarehouseFault, message: string) {
    super(message)
    this.name = 'WarehouseError'
    this.fault = fault
  }
}
