// How many rows a query has, in any language.
import type { Statement } from './language.ts'
import type { Query } from './query.ts'

/** A statement asks for one row past its limit, and that number must still be exact. */
const NO_LIMIT: number = Number.MAX_SAFE_INTEGER - 1

export function unpaged(query: Query): Query {
  return { ...query, limit: NO_LIMIT, offset: 0 }
}

export function counting(statement: Statement): Statement {
  return {
    ...statement,
    sql: `select count(*) from (\n${statement.sql}\n) as counted`,
    columns: [{ name: 'rows', type: 'number', label: 'Rows', format: null }],
  }
}
