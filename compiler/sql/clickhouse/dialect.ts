// AQL with Postgres's meaning, in ClickHouse's SQL. It counts on the settings that the warehouse
// sends with each statement. A function that is not listed is the same in both.
import type { Aggregate, Narrow, Scalar } from '../../aql/functions/definition.ts'
import type { Type } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import type { Dialect, Syntax, Values, Windows } from '../dialect.ts'
import { LIMIT_MARK } from '../marks.ts'
import {
  keyword,
  list,
  nativeTypeOf,
  type Operand,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'
import { AGGREGATES, withoutSignedZero } from './aggregates.ts'
import { AUTHORED } from './authored.ts'
import { columnSql } from './columns.ts'
import { COMPARISONS } from './comparisons.ts'
import { alike, castTo, convert, widest } from './conversion.ts'
import { valueSql } from './literals.ts'
import { LOGIC_FUNCTIONS } from './logic.ts'
import { NUMBER_FUNCTIONS } from './numbers.ts'
import { PATTERN_FUNCTIONS } from './patterns.ts'
import { quoteIdentifier, quoteText } from './quoting.ts'
import { RELATIONS } from './relations.ts'
import { call, mayFail, rewritten } from './shapes.ts'
import { TEXT_FUNCTIONS } from './text.ts'
import { TIME_FUNCTIONS, TIMES } from './time.ts'

const SCALARS: ReadonlyMap<string, Scalar['sql']> = new Map(
  Object.entries({
    ...COMPARISONS,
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

/** ClickHouse works out an aggregate's argument for every row, and only then applies its filter. */
function aggregate(
  fn: Aggregate,
  narrow: Narrow,
  operands: readonly Operand[],
  only: readonly Sql[] = [],
): Sql {
  const guarded = operands.map((it) => {
    if (only.length === 0 || !mayFail(it)) return it
    const kept = call('if', list(only, ' and '), it, 'null')
    return rewritten(it, withNativeType(kept, nativeTypeOf(it)))
  })
  return (OWN_AGGREGATES.get(fn.name) ?? fn.sql)(narrow, ...guarded)
}

const VALUES: Values = {
  refusesSome: true,
  scalar,
  aggregate,
  // Written bare, a fraction is a float, and a large whole number has no sign.
  constant: (text, type) =>
    keyword(
      /^(\d{1,9}|true|false)$/.test(text) && type !== 'decimal'
        ? text
        : valueSql(text, type, quoteText),
    ),
  column: columnSql,
  key: withoutSignedZero,
  output: (value) => (value.type === 'boolean' ? call('toBool', value) : value),
  lone: (column) => call('max', column),
  quotient: (dividend, divisor) => call('intDiv', dividend, divisor),
  withinLimit: (condition, exceeds, message) =>
    sql`(throwIf(ifNull(${exceeds}, 0), ${keyword(quoteText(LIMIT_MARK + message))}) = 0 and ${condition})`,
}

/** `lag` and `lead` refuse a default whose type is wider than the value's. */
function ofOneType(values: readonly Operand[]): readonly Operand[] {
  return values.length < 2 ? values : alike(values).map((it) => rewritten(it, widest(it)))
}

const WINDOWS: Windows = {
  subtracts: false,
  arguments: (values) =>
    ofOneType(values).map((it) =>
      rewritten(it, withNativeType(call('toNullable', it), nativeTypeOf(it))),
    ),
  ordinal: (numbered) => call('toInt64', numbered),
  nthValue: (value, position, over) => {
    const place = call('toInt64', call('ifNull', position, 1))
    const found = sql`nth_value(toNullable(${value}), ${place})${over}`
    return call('if', call('isNull', position), 'null', found)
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
