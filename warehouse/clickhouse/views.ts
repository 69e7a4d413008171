// A view is run under the settings of the statement that reads it. Under ours, its outer joins,
// empty sums and aliases would give other rows than its author sees, mostly with no error.
import { quoteText } from '../../compiler/sql/clickhouse/quoting.ts'
import type { Server } from './http.ts'
import { AS_POSTGRES, READING_AS_USER } from './settings.ts'

/** The function given back writes SQL that reads a view under the user's own settings. */
export async function viewReader(
  server: Server,
  timeoutMs: number,
): Promise<(view: string) => string> {
  const names = Object.keys(AS_POSTGRES).map(quoteText).join(', ')
  const sql = `SELECT name, value FROM system.settings WHERE name IN (${names}) ORDER BY name`
  const rows = await server.read({ sql }, timeoutMs, READING_AS_USER)
  const own = rows
    .filter(([name, value]) => String(AS_POSTGRES[name ?? '']) !== value)
    .map(([name, value]) => `${name} = ${quoteText(value ?? '')}`)
  return (view) => (own.length === 0 ? view : `(select * from ${view} settings ${own.join(', ')})`)
}
