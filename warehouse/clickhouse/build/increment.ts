// An increment asks the model only for a window of rows, as on Postgres. ClickHouse cannot delete
// and insert as one, so the rows outside the window are copied, and the table is replaced whole.
import type { Incremental } from '../../../compiler/persistence.ts'
import { quoteIdentifier, quoteText } from '../../../compiler/sql/clickhouse/quoting.ts'
import { type BuildJob, RUN_TIMEOUT_MS } from '../../builder.ts'
import type { Server } from '../http.ts'
import { qualified } from '../names.ts'
import { columnType } from '../types.ts'
import {
  type Column,
  columnsOfQuery,
  columnsOfTable,
  commentFor,
  isCustom,
  isFilledBy,
  isOwnedBy,
  type Relation,
  relationsNamed,
  stagingOf,
} from './catalog.ts'
import { columnList, modelRows, Refusal, replacement, UNSORTED } from './fill.ts'

type Increment = NonNullable<BuildJob['increment']>

/** The run's next statement. With a key there are two, and the first stages the window's rows. */
export async function nextStatement(
  server: Server,
  job: BuildJob,
  increment: Increment,
): Promise<string> {
  const staging = stagingOf(job.target)
  const [base, staged] = await relationsNamed(server, [increment.base, staging])
  const table = qualified(increment.base)
  if (base === undefined || !isOwnedBy(base, job.owner)) {
    throw new Refusal(`the table ${table} is gone, or is not one that this project built`)
  }
  const stored = await columnsOfTable(server, increment.base)
  if (!isCustom(base)) refuseChangedTypes(stored, await columnsOfQuery(server, modelRows(job)))

  // A row cannot move up from below the mark if the column is part of its key.
  const key = increment.key.includes(increment.column) ? [] : increment.key.map(quoteIdentifier)
  const column = quoteIdentifier(increment.column)
  const edge = `(SELECT ${edgeOf(increment, stored)} FROM ${table})`
  const unplaced = [edge, column, ...key].map((it) => `${it} IS NULL`)
  const inWindow = `(${[`${column} >= ${edge}`, ...unplaced].join(' OR ')})`
  const kept = `SELECT ${columnList(job)} FROM ${table} WHERE NOT ${inWindow}`
  const fresh = `${modelRows(job)} WHERE ${inWindow}`
  const publish = (...parts: readonly string[]): string =>
    replacement(
      job.target,
      definitionOf(base),
      commentFor(job, isCustom(base)),
      parts.join('\nUNION ALL\n'),
    )
  if (key.length === 0) return publish(kept, fresh)

  // The window is read twice, and must hold the same rows both times.
  if (!isFilledBy(staged, job)) return replacement(staging, UNSORTED, commentFor(job, false), fresh)
  const keys = key.join(', ')
  const isStaged = `(${keys}) IN (SELECT ${keys} FROM ${qualified(staging)})`
  // A key that has left the window was deleted, or has moved below it.
  const departed = `SELECT ${keys} FROM ${table} WHERE ${inWindow} AND NOT ${isStaged}
    AND ${key.map((name) => `${name} IS NOT NULL`).join(' AND ')}`
  const hasDeparted = (await server.read({ sql: `${departed} LIMIT 1` }, RUN_TIMEOUT_MS)).length > 0
  return publish(
    `${kept} AND NOT ${isStaged}`,
    `SELECT ${columnList(job)} FROM ${qualified(staging)}`,
    ...(hasDeparted
      ? [`${modelRows(job)} WHERE NOT ${inWindow} AND (${keys}) IN (${departed})`]
      : []),
  )
}

/** The high-water mark less the lookback, in a type that is wide enough not to wrap round. */
function edgeOf({ column, lookback }: Incremental, stored: readonly Column[]): string {
  const mark = `max(${quoteIdentifier(column)})`
  if (lookback === undefined) return mark
  const { amount, unit } = lookback
  const { type, nativeType } = columnType(stored.find(({ name }) => name === column)?.type ?? '')
  if (unit === undefined) {
    if (nativeType.includes('Int')) return `toInt256(${mark}) - ${Math.floor(amount)}`
    return type === 'decimal' ? `${mark} - toDecimal128('${amount}', 9)` : `${mark} - ${amount}`
  }
  const isClockTime = unit === 'minute' || unit === 'hour'
  const start =
    type === 'date' && !isClockTime ? `toDate32(${mark})` : `toDateTime64(${mark}, 6, 'UTC')`
  // Days are counted in UTC, and a day in the project's zone may be an hour longer.
  const spare = type === 'date' || isClockTime ? '' : ' - INTERVAL 1 HOUR'
  return `${start} - INTERVAL ${amount} ${unit}${spare}`
}

/** An insert would round the new values to the old type, and say nothing. */
function refuseChangedTypes(stored: readonly Column[], present: readonly Column[]): void {
  for (const { name, type } of present) {
    const was = stored.find((column) => column.name === name)?.type
    if (was === type) continue
    throw new Refusal(
      `the column ${name} was ${was} and is now ${type}, so the table needs a full build`,
    )
  }
}

/** Its columns, indexes, engine and sort key, so that the new table is like the old. */
function definitionOf({ creation, comment }: Relation): string {
  const ending = ` COMMENT ${quoteText(comment).replaceAll('\n', '\\n')}`
  const [opening] = /^CREATE TABLE (?:\w+|`(?:[^`\\]|\\.)*`)\.\S+ /.exec(creation) ?? []
  if (opening === undefined || !creation.endsWith(ending)) {
    throw new Refusal("the table's definition cannot be read, so it needs a full build")
  }
  return creation.slice(opening.length, -ending.length)
}
