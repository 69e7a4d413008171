import { known } from '../../mistake.ts'
import type { Literal } from '../../plan/expression.ts'
import type { ExistsTerm, Measure, Term } from '../../plan/plan.ts'
import { sameKey } from '../postgres.ts'
import { keyword, list, nullOf, type Operand, type Sql, sql, value } from '../tree.ts'
import { type Environment, type Inputs, slotOf } from './environment.ts'

export function termSql(term: Term, inputs: Inputs, environment: Environment): Operand {
  return {
    kind: 'operand',
    sql: written(term, inputs, environment),
    type: term.type,
    literal: term.kind === 'literal' ? (term.value ?? undefined) : undefined,
    calendar: environment.calendar,
  }
}

export function measureSql(measure: Measure, inputs: Inputs, environment: Environment): Sql {
  const lower = (term: Term): Operand => termSql(term, inputs, environment)
  const only = measure.only.map(lower)
  const narrow = (...more: Sql[]): Sql => {
    const conditions = [...more, ...only]
    return conditions.length === 0 ? keyword('') : sql` filter (where ${list(conditions, ' and ')})`
  }
  return measure.fn.sql(narrow, ...measure.args.map(lower))
}

function written(term: Term, inputs: Inputs, environment: Environment): Sql {
  switch (term.kind) {
    case 'literal':
      return literalSql(term)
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
      return term.fn.sql(...term.args.map((arg) => termSql(arg, inputs, environment)))
    case 'guard': {
      const presence = known(inputs.presence)(term.node)
      const guarded = written(term.term, inputs, environment)
      return presence ? sql`case when ${presence} then ${guarded} end` : guarded
    }
    case 'exists':
      return existsSql(term, inputs, environment)
  }
}

function literalSql({ value: text, type, inline }: Literal): Sql {
  if (text === null) return nullOf(type)
  if (!inline) return value(text, type)
  return keyword(text.startsWith('-') ? `(${text})` : text)
}

function existsSql(term: ExistsTerm, inputs: Inputs, environment: Environment): Sql {
  const alias = environment.newAlias('m')
  const values = term.values.map((it) => ({ ...it, sql: termSql(it.term, inputs, environment) }))
  const where = values.map(({ sql: tested, matchesNull }, index) => {
    const column = slotOf(alias, index)
    return matchesNull ? sameKey(column, tested) : sql`${column} = ${tested}`
  })
  const from = { sql: environment.projection(term.table), as: alias }
  const exists = sql`exists ${{ kind: 'select', columns: [], from, where }}`
  if (!term.negated) return exists
  const present = values.filter((it) => !it.matchesNull).map((it) => sql`${it.sql} is not null`)
  return sql`(${list([...present, sql`not ${exists}`], ' and ')})`
}
