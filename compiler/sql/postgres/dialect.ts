// Postgres gives AQL its meaning, so its functions' SQL is in the function table itself.
import { PADDED_TEXT } from '../../dataset/types.ts'
import type { Authored, Dialect, KeyPair, Relations, Syntax, Values, Windows } from '../dialect.ts'
import { cast, keyword, nullOf, type Sql, sql } from '../tree.ts'
import { TIMES } from './time.ts'
import { loneValue, quoteIdentifier, quoteText, refusal, sameKey, TYPE_NAMES } from './words.ts'

const SYNTAX: Syntax = {
  quoteIdentifier,
  quoteText,
  placeholder: (position) => `$${position}`,
  canBind: () => true,
  value: (text, type, bind) => `cast(${bind(text)} as ${TYPE_NAMES[type]})`,
  cast: (operand, type) => sql`cast(${operand} as ${keyword(TYPE_NAMES[type])})`,
  fence: ' offset 0',
  seriesJoin: 'inner',
}

const VALUES: Values = {
  refusesSome: false,
  scalar: (fn, operands) => fn.sql(...operands),
  aggregate: (fn, narrow, operands) => fn.sql(narrow, ...operands),
  constant: (text) => keyword(text.startsWith('-') ? `(${text})` : text),
  // Unlike `json`, `jsonb` can be grouped and sorted.
  column: (written, { type }) => (type === 'json' ? cast(written, 'json') : written),
  key: (value) => value,
  output: (value) => value,
  lone: loneValue,
  quotient: (dividend, divisor) => sql`(${dividend} / ${divisor})`,
  withinLimit: (condition, exceeds, message, varying) =>
    sql`case when ${exceeds} then ${refusal(message, varying)} else ${condition} end`,
}

function equal({ outer, inner, matchesNull }: KeyPair): Sql {
  return matchesNull ? sameKey(outer, inner) : sql`${outer} = ${inner}`
}

const RELATIONS: Relations = {
  equal,
  joinsNeedKeys: false,
  correlates: true,
  hasMatch: (rows, pairs, links) =>
    sql`exists ${{ ...rows, where: [...pairs.map(equal), ...links, ...(rows.where ?? [])] }}`,
  wholeRow: (alias) => cast(keyword(alias), 'text'),
}

const WINDOWS: Windows = {
  subtracts: true,
  arguments: (values) => values,
  ordinal: (call) => call,
  nthValue: (value, position, over) =>
    sql`nth_value(${value}, cast(${position} as integer))${over}`,
}

const AUTHORED: Authored = {
  typeOf: ({ type, nativeType }) =>
    type === 'other' || nativeType === PADDED_TEXT ? { type, nativeType } : { type },
  doubt: () => undefined,
  // One count divided by another must not be cut to a whole number.
  ddlProblem: () => undefined,
  sibling: (total, isCount) => (isCount ? cast(total, 'decimal') : total),
  // `coalesce` refuses a function that returns a set, which would multiply the model's rows, and a
  // reference to the row beside it refuses an aggregate.
  rowProbe: (value, sourceAlias) => ({
    columns: [
      { sql: sql`coalesce(${value})`, as: 'value' },
      { sql: keyword(`${sourceAlias} is null`), as: 'source_row' },
    ],
  }),
  unset: nullOf,
  bareName: (name) => name.toLowerCase(),
  isDate: (value) => sql`(pg_typeof(coalesce(${value}, null)) = cast('date' as regtype))`,
  arrayText: (items) => `{${items.map((item) => `"${item.replace(/["\\]/g, '\\$&')}"`).join()}}`,
}

export const POSTGRES: Dialect = {
  name: 'postgres',
  syntax: SYNTAX,
  values: VALUES,
  time: TIMES,
  relations: RELATIONS,
  windows: WINDOWS,
  authored: AUTHORED,
  costs: { hasSlowTextKeys: false },
}
