import { type Client, DatabaseError } from '@neondatabase/serverless'
import { WarehouseError } from '../../warehouse.ts'
import { StatementError } from '../errors.ts'
import { type NeonConnection, settingsStatement, writeBatch } from '../neon.ts'
import { openSession } from '../socket.ts'
import { BEGUN } from './runs.ts'
import { READ_ANSWER } from './sql.ts'

/** A run that has been sent. */
export interface Launch {
  /** Settles when the warehouse has the run. Absent where that cannot be told from here. */
  readonly begun?: Promise<void>
  /** The block's answer. It rejects with a `StatementError` if the block was rolled back. */
  readonly answer: Promise<string | undefined>
  /** Stops listening, and leaves the run to go on. */
  leave(): void
}

/** Runs a block over HTTP, and gives its answer if it left one. */
export async function ask(
  connection: NeonConnection,
  block: string,
  timeoutMs: number,
): Promise<string | undefined> {
  const results = await writeBatch(connection, [{ sql: block }, { sql: READ_ANSWER }], timeoutMs)
  return results.at(-1)?.rows[0]?.[0] || undefined
}

/** Where no WebSocket can be opened, the run goes over HTTP, and lasts only as long as the request. */
export async function launch(
  connection: NeonConnection,
  block: string,
  timeoutMs: number,
): Promise<Launch> {
  const session = await openSession(connection)
  if (session !== undefined) return launchIn(session, block, timeoutMs)
  return { answer: ask(connection, block, timeoutMs), leave: (): void => {} }
}

/** The transaction is one message, `COMMIT` included, so Postgres needs no client to finish it. */
function launchIn(session: Client, block: string, timeoutMs: number): Launch {
  const statements = [
    'BEGIN ISOLATION LEVEL READ COMMITTED',
    settingsStatement(timeoutMs),
    block,
    READ_ANSWER,
    'COMMIT',
  ]
  const begun = new Promise<void>((resolve) => {
    session.on('notice', ({ message }) => message === BEGUN && resolve())
  })
  const answer = session.query({ text: statements.join(';\n'), rowMode: 'array' }).then(
    // Several statements give a result each, which the driver's types do not say.
    (results) => [results].flat().at(-2)?.rows[0]?.[0],
    (error: unknown) => {
      // Classes 08 and 57P end the connection, and say nothing of the run's own SQL.
      throw error instanceof DatabaseError && !/^(08|57P)/.test(error.code ?? '08')
        ? new StatementError('failed', error.message, undefined)
        : new WarehouseError('unreachable', 'the connection to the warehouse was lost')
    },
  )
  return { begun, answer, leave: (): void => void session.end().catch(() => {}) }
}
