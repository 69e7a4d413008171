import type { DialectName, ScalarType, SchemaAnswer, SchemaRequest } from '../compiler/schema.ts'
import type { ListedTable } from './listing.ts'

export const QUERY_TIMEOUT_MS: number = 30_000

/** Values are text, so that no digit is lost. Every warehouse writes them as Postgres does. */
export type TextRow = readonly (string | null)[]

/** Takes a result as it arrives. No more is read until a call has settled, or after one throws. */
export interface RowSink {
  /** Before each attempt: the rows of an earlier one are void. */
  restart(): void
  /** This many bytes have arrived that are not yet rows. */
  expect(bytes: number): Promise<void> | void
  take(rows: readonly TextRow[]): Promise<void> | void
}

/** The type that the warehouse gave each column of a result, where it is a plain one. */
export type ResultTypes = readonly (ScalarType | undefined)[]

export interface Connection {
  readonly url: string
  /** The name of the secret that holds the URL, for messages. */
  readonly secret: string
}

export interface Warehouse {
  readonly dialect: DialectName
  describe(requests: readonly SchemaRequest[]): Promise<readonly SchemaAnswer[]>
  /** Changes whenever an answer of `describe` may have. It rejects if the warehouse refuses. */
  fingerprint?(): Promise<string | undefined>
  /** Runs one statement: read-only, in UTC, with ISO dates and a time limit. */
  query(sql: string, params: readonly (string | null)[]): Promise<readonly TextRow[]>
  /** As `query`, but it keeps no row. */
  stream(sql: string, params: readonly (string | null)[], sink: RowSink): Promise<ResultTypes>
  /** Every table and view, less the system's, Ledge's own and the parts of a partitioned one. */
  listTables?(): Promise<readonly ListedTable[]>
}

/**
 * - `refused`: the statement failed on its values, as in a bad cast or a bad regular expression.
 * - `missing-table`: the statement names a table or a view that does not exist.
 * - `failed`: the statement failed for another reason, such as a column that is gone.
 * - `too-large`: past a limit of the warehouse's. `limit`: past one of Ledge's.
 */
export type WarehouseFault =
  'refused' | 'missing-table' | 'failed' | 'unreachable' | 'timeout' | 'too-large' | 'limit'

export interface FaultDetails {
  /** Ledge's own words, where the message holds the warehouse's. */
  readonly summary?: string
  /** The message is about the statement's text alone, and so quotes no row. */
  readonly isAboutText?: boolean
  /** Present if the fault may pass by itself: the least wait that the warehouse asked for, or 0. */
  readonly retryAfterMs?: number
}

/** Its message never holds a credential, but may quote a row or name a table. */
export class WarehouseError extends Error {
  readonly fault: WarehouseFault
  /** Fit for anyone, and for a log. */
  readonly summary: string
  readonly isAboutText: boolean
  readonly retryAfterMs: number | undefined

  constructor(fault: WarehouseFault, message: string, details: FaultDetails = {}) {
    super(message)
    this.name = 'WarehouseError'
    this.fault = fault
    this.summary = details.summary ?? message
    this.isAboutText = details.isAboutText ?? false
    this.retryAfterMs = details.retryAfterMs
  }
}
