import { onlyPlaceOf } from '../places.ts'
import { StatementError } from './errors.ts'
import { type Failure, QUERY_CLOSING, QUERY_OPENING, withoutRows } from './probe.ts'

/**
 * Adds the place of a query's failure. A caught error has lost its position, so the query is sent
 * again on its own, through `run`.
 */
export async function locateByRunning(
  sql: string,
  failure: Failure,
  run: (sql: string) => Promise<unknown>,
): Promise<Failure> {
  const error = await run(withoutRows(sql)).catch((reason: unknown) => reason)
  const isSame = error instanceof StatementError && error.message === failure.message
  if (!isSame || error.position === undefined) return locateByName(sql, failure)

  // Postgres counts code points.
  const characters = [...sql]
  const before = Math.max(0, error.position - 1 - QUERY_OPENING.length)
  if (before >= characters.length) {
    return { message: 'syntax error at end of input', offset: sql.trimEnd().length }
  }
  return { ...withoutClosing(failure), offset: characters.slice(0, before).join('').length }
}

/** Places a failure with no round trip, where its message names text that occurs just once. */
export function locateByName(sql: string, failure: Failure): Failure {
  const shown = withoutClosing(failure)
  const named = /^(?:column|function) ([^\s"(]+)|"(.+?)"/s.exec(shown.message)
  const name = named?.[1] ?? named?.[2]
  const offset = name === undefined ? undefined : onlyPlaceOf(name, sql)
  return offset === undefined ? shown : { ...shown, offset }
}

/** An unclosed quote or comment swallows our own SQL, and the message then quotes it. */
function withoutClosing(failure: Failure): Failure {
  return { ...failure, message: failure.message.replace(QUERY_CLOSING, '') }
}
