import { type Field, fieldAt, type Relationship } from '../../dataset/dataset.ts'
import type { StoredAql } from '../../dataset/stored.ts'
import { familyOf, isInstant } from '../../dataset/types.ts'
import { known, Mistake } from '../../mistake.ts'
import { type Expr, type JoinCondition, sqlField } from '../../plan/expression.ts'
import { convert, unify } from './conversion.ts'
import { type Definitions, isExpr } from './scope.ts'

export function bindJoin(
  definitions: Definitions,
  relationship: Relationship,
  bindCondition: (aql: StoredAql) => Expr,
): JoinCondition {
  const { dataset } = definitions
  const pairs = relationship.stored.pairs.map(({ from, to }) =>
    joinedValues(definitions, fieldAt(dataset, from), fieldAt(dataset, to)),
  )
  const conditions = relationship.stored.conditions.map(bindCondition)
  const ends = [relationship.from, relationship.to]
  for (const expr of [...pairs.flatMap(({ from, to }) => [from, to]), ...conditions]) {
    const staysInside = !expr.reachesOut && !expr.testsTable && expr.level !== 'metric'
    if (staysInside && expr.models.every((model) => ends.includes(model))) continue
    const models = ends.map(({ name }) => `"${name}"`).join(' and ')
    const message = `a relationship between ${models} can use only values from their own rows`
    throw new Mistake(undefined, 'unsupported', message, 'compute the value in a query model')
  }
  return { pairs, conditions }
}

function joinedValues(definitions: Definitions, from: Field, to: Field): { from: Expr; to: Expr } {
  // Two uuids or two integers are joined as they are stored, even where they are shown as text.
  if (from.body.kind === 'sql' && to.body.kind === 'sql') {
    const [a, b] = [from.body, to.body]
    const areNumbers = familyOf(a.type) === 'number' && familyOf(b.type) === 'number'
    if (areNumbers || (a.nativeType !== undefined && a.nativeType === b.nativeType)) {
      return { from: sqlField(from, a.type), to: sqlField(to, b.type) }
    }
  }
  const ends = [from, to].map((field) => definitions.field(field, undefined)).filter(isExpr)
  const joinsOnDay = ends.some(({ type }) => type === 'date')
  const values = ends.map((end) => (joinsOnDay && isInstant(end.type) ? convert(end, 'date') : end))
  const [near, far] = unify(definitions, values, 'comparison')
  return { from: known(near), to: known(far) }
}
