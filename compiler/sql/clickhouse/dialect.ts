// AQL with Postgres's meaning, in ClickHouse's SQL. It counts on the settings that the warehouse
// sends with each statement. A function that is not listed is the same in both.
import type { Aggregate, Scalar } from '../../aql/functions/definition.ts'
import { familyOf, type Type } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import type { Authored, Dialect, Doubt, Syntax, Values, Windows } from '../dialect.ts'
import { LIMIT_MARK } from '../marks.ts'
import {
  keyword,
  nativeTypeOf,
  nullOf,
  type Operand,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'
import { AGGREGATES, withoutSignedZero } from './aggregates.ts'
import { alike, castTo, convert, toDouble } from './conversion.ts'
import { DDL_FORM, tableDefinitionIn } from './ddl.ts'
import { stillOfType } from './digits.ts'
import { valueSql } from './literals.ts'
import { LOGIC_FUNCTIONS } from './logic.ts'
import { NUMBER_FUNCTIONS } from './numbers.ts'
import { PATTERN_FUNCTIONS } from './patterns.ts'
import { quoteIdentifier, quoteText } from './quoting.ts'
import { RELATIONS } from './relations.ts'
import { call, rewritten, unsupported } from './shapes.ts'
import { TEXT_FUNCTIONS } from './text.ts'
import { TIME_FUNCTIONS, TIMES } from './time.ts'

const SCALARS: ReadonlyMap<string, Scalar['sql']> = new Map(
  Object.entries({
    ...LOGIC_FUNCTIONS,
    ...NUMBER_FUNCTIONS,
    ...TEXT_FUNCTIONS,
    ...PATTERN_FUNCTIONS,
    ...TIME_FUNCTIONS,
  }),
)
const OWN_AGGREGATES: ReadonlyMap<string, Aggregate['sql']> = new Map(Object.entries(AGGREGATES))

/** A request has 1,000 fields of 128 KiB, and its settings and its SQL take some of them. */
const MOST_PARAMS: number = 750
const LONGEST_PARAM: number = 40_000

const SYNTAX: Syntax = {
  quoteIdentifier,
  quoteText,
  placeholder: (position) => `{p${position}:String}`,
  canBind: (text, count) => count < MOST_PARAMS && text !== '' && text.length < LONGEST_PARAM,
  value: valueSql,
  cast: castTo,
  fence: ' limit 9223372036854775807',
  seriesJoin: 'array',
}

function scalar(fn: Scalar, operands: readonly Operand[]): Sql {
  const [, conversion, type] = /^(convert|retype) (\w+)$/.exec(fn.name) ?? []
  if (conversion)
    return (conversion === 'convert' ? convert : castTo)(known(operands[0]), type as Type)
  return (SCALARS.get(fn.name) ?? fn.sql)(...operands)
}

const VALUES: Values = {
  refusesSome: true,
  scalar,
  aggregate: (fn, narrow, operands) => (OWN_AGGREGATES.get(fn.name) ?? fn.sql)(narrow, ...operands),
  // Written bare, a fraction is a float, and a large whole number has no sign.
  constant: (text, type) =>
    keyword(
      /^(\d{1,9}|true|false)$/.test(text) && type !== 'decimal'
        ? text
        : valueSql(text, type, quoteText),
    ),
  column(written, { type, nativeType }): Sql {
    if (type === 'boolean' && nativeType === 'UInt8') return sql`(${written} <> 0)`
    // Nanoseconds cannot be compared with a time that is centuries away.
    if (/^DateTime64\([7-9]/.test(nativeType ?? ''))
      return call('toDateTime64', written, 6, "'UTC'")
    const isExact = type === 'integer' || type === 'decimal'
    return isExact && nativeType ? stillOfType(written, nativeType) : written
  },
  key: withoutSignedZero,
  output: (value) => (value.type === 'boolean' ? call('toBool', value) : value),
  lone: (column) => call('max', column),
  quotient: (dividend, divisor) => call('intDiv', dividend, divisor),
  withinLimit: (condition, exceeds, message) =>
    sql`(throwIf(ifNull(${exceeds}, 0), ${keyword(quoteText(LIMIT_MARK + message))}) = 0 and ${condition})`,
}

const WINDOWS: Windows = {
  subtracts: false,
  arguments: (values) =>
    alike(values).map((it) =>
      rewritten(it, withNativeType(call('toNullable', it), nativeTypeOf(it))),
    ),
  ordinal: (numbered) => call('toInt64', numbered),
  nthValue: (value, position, over) => {
    const place = call('toInt64', call('ifNull', position, 1))
    const found = sql`nth_value(toNullable(${value}), ${place})${over}`
    return call('if', call('isNull', position), 'null', found)
  },
}

const AUTHORED: Authored = {
  // A comparison yields a `UInt8`, and many tables keep truth in one.
  typeOf: ({ type, nativeType }, declared) => ({
    type: declared === 'truefalse' && nativeType === 'UInt8' ? 'boolean' : type,
    nativeType,
  }),
  doubt(piece, whole, { nativeType }): Doubt | undefined {
    const bare = /(?<=::|\bas\s)\s*(numeric|decimal)\b(?!\s*\()/i.exec(piece)
    if (bare) {
      const message = `on ClickHouse, "${bare[1]}" with no digits is a whole number, so this cast drops the fraction`
      return { offset: bare.index, message, hint: 'give the digits, as in Decimal(38, 10)' }
    }
    const offset = piece.search(/(?<!\*)\/(?!\*)/)
    const choosesPlaces = /toDecimal|divideDecimal|\bDecimal\w*\s*\(/i.test(whole)
    if (offset < 0 || choosesPlaces || !nativeType.startsWith('Decimal')) return undefined
    return {
      offset,
      message: `ClickHouse cuts a quotient to the places of its dividend, so this SQL yields a ${nativeType}`,
      hint: 'write the division in AQL, or choose the places, as in toDecimal128(x, 12) / y',
    }
  },
  ddlProblem(ddl) {
    if (tableDefinitionIn(ddl) !== undefined) return undefined
    const message =
      'on ClickHouse, "custom_ddl" must be one CREATE TABLE statement, with no ON CLUSTER'
    return { message, hint: `write ${DDL_FORM}` }
  },
  sibling: (total, _, isDivided) =>
    isDivided && familyOf(total.type) === 'number' ? toDouble(total) : total,
  // No aggregate may stand in `where`.
  rowProbe: (value) => ({
    columns: [{ sql: value, as: 'ledge_value' }],
    where: [sql`not ignore(${value})`],
  }),
  unset: (type) =>
    type === 'decimal' ? keyword('cast(null as Nullable(Decimal(38, 0)))') : nullOf(type),
  bareName: (name) => name,
  isDate: (value) => sql`(toTypeName(${value}) not like '%DateTime%')`,
  arrayText() {
    throw unsupported('an attribute as an array', 'write column in ({{ H.current_user.name }})')
  },
}

export const CLICKHOUSE: Dialect = {
  name: 'clickhouse',
  syntax: SYNTAX,
  values: VALUES,
  time: TIMES,
  relations: RELATIONS,
  windows: WINDOWS,
  authored: AUTHORED,
  costs: { hasSlowTextKeys: true },
}
