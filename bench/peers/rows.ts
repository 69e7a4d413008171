import assert from 'node:assert/strict'
import type { TextRow } from '../../warehouse/warehouse.ts'
import type { Stage } from '../stage.ts'
import type { PeerSql } from './peer.ts'

export function cubeRows(stage: Stage, { sql, params }: PeerSql): Promise<readonly TextRow[]> {
  return stage.warehouse.query(sql, params)
}

/** Stock Malloy gives each row as one JSON object. */
export async function malloyRows(stage: Stage, { sql }: PeerSql): Promise<readonly TextRow[]> {
  return fromJsonRows(await stage.warehouse.query(sql, []))
}

export function fromJsonRows(rows: readonly TextRow[]): TextRow[] {
  return rows.map(([json]) =>
    Object.values(JSON.parse(json ?? '{}')).map((cell) => (cell === null ? null : String(cell))),
  )
}

/** Peers give a month as a timestamp, and some sums as doubles. */
export function assertAlike(name: string, got: readonly TextRow[], want: readonly TextRow[]): void {
  const loosely = (cell: string | null): string | null => {
    if (cell === null) return null
    return /^-?[\d.]+$/.test(cell)
      ? Number(cell).toPrecision(12)
      : cell.replace(/[T ]00:00:00(\+00(:00)?)?$/, '')
  }
  assert(want.length > 0, `${name}: the reference has no rows`)
  assert.deepEqual(
    got.map((row) => row.map(loosely)),
    want.map((row) => row.map(loosely)),
    `${name}: the rows differ`,
  )
}
