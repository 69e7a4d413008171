import pg from 'pg'
import type { TextRow } from '../../warehouse/warehouse.ts'
import type { PeerSql } from '../peers/peer.ts'
import type { Stage } from '../stage.ts'

const QUERY_CANCELED = '57014'

export interface Run {
  readonly rows: readonly TextRow[]
  readonly milliseconds: number
}

/** For SQL that may be very slow. Undefined if Postgres had to stop it. */
export async function runOnce(
  stage: Stage,
  { sql, params }: PeerSql,
  seconds: number,
): Promise<Run | undefined> {
  const client = new pg.Client({
    connectionString: stage.url,
    statement_timeout: seconds * 1000,
    options: '-c timezone=UTC',
    types: { getTypeParser: () => String },
  })
  await client.connect()
  try {
    const started = performance.now()
    const { rows } = await client.query({ text: sql, values: [...params], rowMode: 'array' })
    return { rows, milliseconds: performance.now() - started }
  } catch (error) {
    if (error instanceof Error && 'code' in error && error.code === QUERY_CANCELED) return undefined
    throw error
  } finally {
    await client.end()
  }
}
