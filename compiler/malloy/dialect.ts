import {
  type DialectFieldList,
  makeDigest,
  PostgresDialect,
  type RecordLiteralNode,
  registerDialect,
} from '@malloydata/malloy'
import { STEPS_PER_FILTER_CHARACTER, spend } from './steps.ts'

type Cast = Parameters<PostgresDialect['sqlCast']>
type ParentType = Parameters<PostgresDialect['sqlFieldReference']>[1]

const STEPS_PER_TERM = 5
const COPIED_PER_STEP = 200
const LONGEST_NAME_BYTES = 63
const ENCODER: TextEncoder = new TextEncoder()

/** The SQL type of a value that is read back out of a nest or an array, which are held as JSON. */
const TYPES_IN_JSON: ReadonlyMap<string, string> = new Map([
  ['number', 'numeric'],
  ['boolean', 'boolean'],
  ['date', 'date'],
  ['timestamp', 'timestamp'],
  ['timestamptz', 'timestamptz'],
])

const TYPE_NAME: RegExp =
  /^[a-z]\w*( precision| varying)?( ?\(\d+(, ?\d+)?\))?( with(out)? time zone)?(\[\d*\])*$/i

/** Postgres cuts long names short, which would make two that begin alike into one. */
export function shortName(name: string): string {
  if (ENCODER.encode(name).length <= LONGEST_NAME_BYTES) return name
  return `${Array.from(name).slice(0, 10).join('')}_${makeDigest(name).slice(0, 20)}`
}

/** Malloy's SQL for Postgres, less the steps that lose digits or let text become SQL. */
class ExactPostgres extends PostgresDialect {
  /** The stock final stage is `row_to_json`. statement.ts writes ours. */
  override hasFinalStage: boolean = false

  override sqlQuoteIdentifier(name: string): string {
    spend(STEPS_PER_TERM)
    const quoted = super.sqlQuoteIdentifier(shortName(name))
    // Malloy indents its SQL, line breaks in names included.
    if (!quoted.includes('\n')) return quoted
    return `U&${quoted.replaceAll('\\', '\\\\').replaceAll('\n', '\\000A')}`
  }

  /** Malloy comes here for every term that it writes out. */
  override exprToSQL(...[info, e]: Parameters<PostgresDialect['exprToSQL']>): string | undefined {
    const inner = 'kids' in e ? Object.values(e.kids).flat() : 'e' in e ? [e.e] : []
    const characters = inner.reduce((sum, kid) => sum + (kid?.sql?.length ?? 0), 0)
    const written = 'literal' in e ? String(e.literal).length : 0
    spend(STEPS_PER_TERM + characters / COPIED_PER_STEP + written)
    if (e.node === 'filterLiteral') spend(e.filterSrc.length * STEPS_PER_FILTER_CHARACTER)
    return super.exprToSQL(info, e)
  }

  /** A negative given after a minus sign would begin a comment. */
  override sqlLiteralNumber(literal: string): string {
    return literal.startsWith('-') ? `(${literal})` : literal
  }

  override sqlLiteralRecord(record: RecordLiteralNode): string {
    const kids = Object.entries(record.kids).map(([name, value]) => [shortName(name), value])
    return super.sqlLiteralRecord({ ...record, kids: Object.fromEntries(kids) })
  }

  /** Stock reads text as a double. */
  override sqlCast(...[info, cast]: Cast): string {
    const { srcTypeDef: from, dstTypeDef: to } = this.sqlCastPrep(cast)
    const exact = !cast.safe && to?.type === 'number' && from?.type !== 'number'
    return exact ? `CAST(${cast.e.sql} AS NUMERIC)` : super.sqlCast(info, cast)
  }

  /** Stock allows any run of words and brackets, which is enough to write a subquery. */
  override validateTypeName(sqlType: string): boolean {
    return TYPE_NAME.test(sqlType)
  }

  /** Stock casts every number in a nest to a double. */
  override mapFields(fields: DialectFieldList): string {
    return fields.map((field) => `\n  ${field.sqlExpression} as ${field.sqlOutputName}`).join(', ')
  }

  override sqlFieldReference(
    parent: string,
    parentType: ParentType,
    name: string,
    type: string,
  ): string {
    const sqlType = parentType === 'table' ? undefined : TYPES_IN_JSON.get(type)
    if (sqlType === undefined || name === '__row_id') {
      return super.sqlFieldReference(parent, parentType, shortName(name), type)
    }
    return `${super.sqlFieldReference(parent, parentType, shortName(name), 'string')}::${sqlType}`
  }

  /**
   * A sum over rows that a join has repeated. Stock rounds to nine places and ends in a double.
   * It also adds a key's hash twice when a filter keeps only some of that key's repeats.
   */
  override sqlSumDistinct(key: string, value: string, aggregate: string): string {
    const countedKey = `(CASE WHEN (${value}) IS NOT NULL THEN ${key} END)`
    const hash = this.sqlSumDistinctHashedKey(countedKey)
    const sum = `(SUM(DISTINCT CAST(${value} AS NUMERIC) + ${hash}) - SUM(DISTINCT ${hash}))`
    return aggregate === 'AVG' ? `(${sum}/NULLIF(COUNT(DISTINCT ${countedKey}), 0))` : sum
  }
}

export const dialect: PostgresDialect = new ExactPostgres()

// It takes the stock dialect's place, since Malloy treats the name `postgres` specially.
registerDialect(dialect)
