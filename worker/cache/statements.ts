// Malloy takes milliseconds to write a statement, so a repeated query reuses its own.

import { BoundedCache } from '../../compiler/bounded-cache.ts'
import { type Outcome, succeed } from '../../compiler/diagnostic.ts'
import type { Query } from '../../compiler/query.ts'
import { type PartLoader, translate, type ZonedStatement } from '../../compiler/translate.ts'
import { LONGEST_KEY, type Origin, requestKey } from './request-key.ts'

const MAX_BYTES: number = 3_000_000
const BYTES_PER_ENTRY: number = 600
const BYTES_PER_COLUMN: number = 200
const CLOCK_STEP_MS: number = 1000

const statements: BoundedCache<ZonedStatement> = new BoundedCache(MAX_BYTES)

export async function statementFor(
  origin: Origin,
  query: Query,
  loadPart: PartLoader,
  now: number,
): Promise<Outcome<ZonedStatement>> {
  const key = requestKey(origin, 'statement', JSON.stringify(query))
  const known = statements.get(key)
  if (known !== undefined && holdsAt(known, now)) return succeed(known)

  const { manifest, tables, viewer } = origin
  const built = tables && new Map(tables.map((table) => [table.name, table]))
  const translated = await translate(manifest, query, loadPart, now, built, viewer)
  if (translated.ok && key.length <= LONGEST_KEY) {
    statements.set(key, translated.value, bytesOf(key, translated.value))
  }
  return translated
}

function holdsAt({ holdsUntil }: ZonedStatement, now: number): boolean {
  return holdsUntil === undefined || (now < holdsUntil && now >= holdsUntil - CLOCK_STEP_MS)
}

function bytesOf(key: string, { sql, params, columns }: ZonedStatement): number {
  const characters = key.length + sql.length + params.join().length
  return characters * 2 + columns.length * BYTES_PER_COLUMN + BYTES_PER_ENTRY
}
