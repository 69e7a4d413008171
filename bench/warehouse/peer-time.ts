import { AssertionError } from 'node:assert'
import pg from 'pg'
import type { TextRow } from '../../warehouse/warehouse.ts'
import type { PeerSql } from '../peers/peer.ts'
import { assertAlike } from '../peers/rows.ts'
import type { Stage } from '../stage.ts'

const SECONDS: number = 8
const QUERY_CANCELED: string = '57014'

type Rows = readonly TextRow[]

/** Runs a peer's SQL once, since it may be very slow, and says how that went. */
export async function peerTime(
  stage: Stage,
  { sql, params }: PeerSql,
  answer: Rows,
  unpack: (rows: Rows) => Rows = (rows) => rows,
): Promise<string> {
  const client = new pg.Client({
    connectionString: stage.url,
    statement_timeout: SECONDS * 1000,
    options: '-c timezone=UTC',
    types: { getTypeParser: () => String },
  })
  await client.connect()
  try {
    const started = performance.now()
    const { rows } = await client.query({ text: sql, values: [...params], rowMode: 'array' })
    const time = `${(performance.now() - started).toFixed(0)} ms`
    if (areAlike(unpack(rows), answer)) return time
    return `${time}, other rows (${rows.length} for ${answer.length})`
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error
    return error.code === QUERY_CANCELED ? `stopped at ${SECONDS} s` : `fails: ${error.message}`
  } finally {
    await client.end()
  }
}

function areAlike(rows: Rows, answer: Rows): boolean {
  try {
    assertAlike('a peer', rows, answer)
    return true
  } catch (error) {
    if (error instanceof AssertionError) return false
    throw error
  }
}
