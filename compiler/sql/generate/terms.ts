import { known } from '../../mistake.ts'
import type { Literal } from '../../plan/expression.ts'
import type { ExistsTerm, Measure, Term } from '../../plan/plan.ts'
import type { KeyPair } from '../dialect.ts'
import {
  keyword,
  list,
  nativeTypeOf,
  nullOf,
  type Operand,
  type Sql,
  sql,
  value,
  withNativeType,
} from '../tree.ts'
import { type Environment, type Inputs, operandIn, slotOf } from './environment.ts'

export function termSql(term: Term, inputs: Inputs, environment: Environment): Operand {
  return {
    kind: 'operand',
    sql: written(term, inputs, environment),
    type: term.type,
    literal: term.kind === 'literal' ? (term.value ?? undefined) : undefined,
    calendar: environment.calendar,
    dialect: environment.dialect,
  }
}

export function measureSql(measure: Measure, inputs: Inputs, environment: Environment): Sql {
  const lower = (term: Term): Operand => termSql(term, inputs, environment)
  const only = measure.only.map(lower)
  const narrow = (...more: Sql[]): Sql => {
    const conditions = [...more, ...only]
    return conditions.length === 0 ? keyword('') : sql` filter (where ${list(conditions, ' and ')})`
  }
  return environment.dialect.values.aggregate(measure.fn, narrow, measure.args.map(lower), only)
}

function written(term: Term, inputs: Inputs, environment: Environment): Sql {
  switch (term.kind) {
    case 'literal':
      return literalSql(term, environment)
    case 'column':
      return known(inputs.column)(term)
    case 'slot':
      return known(inputs.slot)(term.index)
    case 'lookup':
    case 'spread':
      return known(inputs.joined)(term)
    case 'derived':
    case 'whole-row':
      return known(inputs.computed)(term)
    case 'call':
      return environment.dialect.values.scalar(
        term.fn,
        term.args.map((arg) => termSql(arg, inputs, environment)),
      )
    case 'guard': {
      const presence = known(inputs.presence)(term.node)
      const guarded = written(term.term, inputs, environment)
      if (!presence) return guarded
      return withNativeType(sql`case when ${presence} then ${guarded} end`, nativeTypeOf(guarded))
    }
    case 'exists':
      return existsSql(term, inputs, environment)
  }
}

function literalSql({ value: text, type, inline }: Literal, { dialect }: Environment): Sql {
  if (text === null) return nullOf(type)
  return inline ? dialect.values.constant(text, type) : value(text, type)
}

function existsSql(term: ExistsTerm, inputs: Inputs, environment: Environment): Sql {
  const alias = environment.newAlias('m')
  const tested = term.values.map((it) => termSql(it.term, inputs, environment))
  const rows = environment.projection(term.table)
  const pairs = tested.map(
    (outer, index): KeyPair => ({
      outer,
      inner: operandIn(
        environment,
        slotOf(alias, index, rows),
        known(term.table.columns[index]).type,
      ),
      matchesNull: known(term.values[index]).matchesNull,
    }),
  )
  const from = { sql: rows, as: alias }
  const exists = environment.dialect.relations.hasMatch(
    { kind: 'select', columns: [], from },
    pairs,
    [],
  )
  if (!term.negated) return exists
  const present = pairs.filter((it) => !it.matchesNull).map((it) => sql`${it.outer} is not null`)
  return sql`(${list([...present, sql`not ${exists}`], ' and ')})`
}
