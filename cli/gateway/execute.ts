import { connect } from 'node:net'
import pg from 'pg'
import { messageOf } from '../failure.ts'
import { LARGEST_BODY, Refusal, type SqlRequest, type Statement } from './protocol.ts'

/** What the server said at start-up, which `pg` keeps but does not declare. */
interface BackendKey {
  readonly processID: number
  readonly secretKey: number
}

const CANCEL_REQUEST_CODE: number = 80_877_102

const RAW_TEXT: pg.CustomTypesConfig = { getTypeParser: () => (text: string) => text }

/** Runs a request on one pooled connection, and gives the response's JSON. */
export async function execute(
  pool: pg.Pool,
  request: SqlRequest,
  abandoned: AbortSignal,
): Promise<string> {
  const client = await pool.connect().catch((error: unknown) => {
    if (error instanceof pg.DatabaseError) throw error
    throw new Refusal(500, `could not connect to Postgres: ${messageOf(error)}`)
  })
  const oversize = new AbortController()
  const stopped = AbortSignal.any([abandoned, oversize.signal])
  const cancel = (): void => cancelStatement(client)
  stopped.addEventListener('abort', cancel)

  let bytes = 0
  const admit = (json: string): boolean => {
    bytes += Buffer.byteLength(json) + 1
    if (bytes > LARGEST_BODY) {
      oversize.abort(new Refusal(507, `response is too large (max is ${LARGEST_BODY} bytes)`))
    }
    return !stopped.aborted
  }

  try {
    if (request.begin !== undefined) await client.query(request.begin)
    const results: string[] = []
    for (const statement of request.statements) {
      stopped.throwIfAborted()
      results.push(await runStatement(client, statement, admit))
    }
    stopped.throwIfAborted()
    if (request.begin === undefined) return results.join('')
    await client.query('COMMIT')
    return `{"results":[${results.join(',')}]}`
  } catch (error) {
    stopped.throwIfAborted()
    throw error
  } finally {
    stopped.removeEventListener('abort', cancel)
    // A cancellation may still be on its way, and must not meet the next request's statement.
    if (stopped.aborted) client.release(true)
    else void resetAndRelease(client)
  }
}

function runStatement(
  client: pg.PoolClient,
  { query, params, arrayMode }: Statement,
  admit: (json: string) => boolean,
): Promise<string> {
  // Left to itself, `pg` sends a statement with no parameters by the simple protocol.
  const config = {
    text: query,
    values: params,
    rowMode: arrayMode ? 'array' : undefined,
    queryMode: 'extended',
    types: RAW_TEXT,
  }
  return new Promise((resolve, reject) => {
    const rows: string[] = []
    client
      .query(new pg.Query(config))
      .on('row', (row) => {
        const json = JSON.stringify(row)
        if (admit(json)) rows.push(json)
      })
      .on('error', reject)
      .on('end', ({ fields, command, rowCount }) => {
        const head = JSON.stringify({ fields, command, rowCount, rowAsArray: arrayMode })
        resolve(`${head.slice(0, -1)},"rows":[${rows.join(',')}]}`)
      })
  })
}

async function resetAndRelease(client: pg.PoolClient): Promise<void> {
  try {
    // `DISCARD` is refused inside a transaction, which a failed batch leaves open.
    await client.query('DISCARD ALL').catch(async () => {
      await client.query('ROLLBACK')
      await client.query('DISCARD ALL')
    })
    client.release()
  } catch {
    client.release(true)
  }
}

/** Postgres takes a cancellation on a connection of its own, with no login. */
function cancelStatement(client: pg.PoolClient): void {
  const { host, port, processID, secretKey } = client as unknown as pg.Client & BackendKey
  const words = [16, CANCEL_REQUEST_CODE, processID, secretKey]
  const message = Buffer.alloc(16)
  for (const [index, word] of words.entries()) message.writeInt32BE(word, index * 4)
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  // If the server cannot be reached, the statement's own connection reports it.
  socket.on('error', () => socket.destroy()).end(message)
}
