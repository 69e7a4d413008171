// ClickHouse cuts a quotient of decimals to its dividend's places, so that 1.00 / 3 is 0.33. The
// result's type need not show it, as in `price / cost * 100.0`, so the analyzer is asked.
import type { SchemaAnswer } from '../../compiler/schema.ts'
import type { Server } from './http.ts'

/** Our own quotients have at least this many. */
const FEWEST_PLACES: number = 6

const QUOTIENT: RegExp =
  /^ *FUNCTION id: \d+, (?:alias: \S+, )?function_name: divide, .*\bDecimal\(\d+, (\d+)\)/

const COMMENT_OR_QUOTED: RegExp = /--.*|\/\*[\s\S]*?\*\/|(['"`])(?:\\[\s\S]|(?!\1)[^\\])*\1/g

/** Why this SQL, which ClickHouse accepts, is refused all the same. */
export async function cutQuotientIn(
  server: Server,
  sql: string,
  timeoutMs: number,
): Promise<SchemaAnswer | undefined> {
  const code = sql.replace(COMMENT_OR_QUOTED, (text) => ' '.repeat(text.length))
  const slashes = [...code.matchAll(/\//g)]
  if (slashes.length === 0) return undefined
  const tree = await server.read({ sql: `EXPLAIN QUERY TREE ${sql}\n` }, timeoutMs)
  const cut = tree
    .map(([line]) => Number(QUOTIENT.exec(line ?? '')?.[1]))
    .filter((places) => places < FEWEST_PLACES)
  if (cut.length === 0) return undefined
  return {
    found: false,
    message: `ClickHouse cuts a quotient to the places of its dividend, so this SQL divides to only ${cut[0]} places`,
    hint: 'write the division in AQL, or choose the places, as in toDecimal128(x, 12) / y',
    // The tree has no positions, so a slash is named only where each is to blame.
    offset: slashes.length <= cut.length ? slashes[0]?.index : undefined,
  }
}
