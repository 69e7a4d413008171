// What the measures come to in an added row. Malloy computes them over no rows, so that they have
// their usual types, and all arithmetic on them is its own.
import {
  type Expr,
  expressionIsUngroupedAggregate,
  type FieldDef,
  type Query,
  type QueryFieldDef,
} from '@malloydata/malloy'
import { Mistake } from '../../../mistake.ts'
import { rewriter } from '../../tree.ts'
import { fieldAt, inPlaceOf, mapKids, sqlExpr, stepCounter } from '../exprs.ts'
import { condition, withStage } from '../query.ts'

/** An `all()` or an `exclude()`. An added row takes its value from the rows that it spans. */
export interface Total {
  readonly name: string
  readonly e: Extract<Expr, { node: 'all' | 'exclude' }>
}

/** Adds the measure's totals to `totals`, and reads each from the table called `spread`. */
export function withoutTotals(root: Expr, fields: readonly FieldDef[], totals: Total[]): Expr {
  const step = stepCounter()
  const visit = (e: Expr, isMovable: boolean): Expr => {
    step()
    if (e.node === 'all' || e.node === 'exclude') {
      if (!isMovable) throw immovable()
      const name = `__total${totals.length + 1}`
      totals.push({ name, e })
      const found = `CASE WHEN spread.${name}_found THEN spread.${name}_value ELSE `
      return inPlaceOf(e, sqlExpr([found, ' END'], visit(e.e, false)))
    }
    if (e.node !== 'field') {
      return mapKids(e, (kid) => visit(kid, isMovable && e.node !== 'filteredExpr'))
    }
    const field = fieldAt(fields, e.path)
    if (field === undefined || !('e' in field) || field.e === undefined) return e
    if (!expressionIsUngroupedAggregate(field.expressionType)) return e
    if (e.path.length > 1) throw immovable()
    return inPlaceOf(e, { node: '()', e: visit(field.e, isMovable) })
  }
  return visit(root, true)
}

function immovable(): Mistake {
  const message =
    'a fill cannot take an all() or an exclude() that is filtered, nested or in a join'
  const hint = 'write it in the query, with any filter inside it, as in all(n { where: … })'
  return new Mistake(undefined, 'unsupported', message, hint)
}

/** A query of one row. */
export function overNoRows(query: Query, queryFields: QueryFieldDef[]): Query {
  const filterList = [condition({ node: 'false' })]
  return rewriter((node) => {
    const e = node as unknown as Expr
    // Malloy's own sum of no rows is 0.
    if (e.node === 'aggregate' && e.function === 'sum') {
      return sqlExpr(['CASE WHEN FALSE THEN ', ' END'], e)
    }
    if (e.node !== '/' && e.node !== '%') return node
    return { ...e, kids: { ...e.kids, right: sqlExpr(['NULLIF(', ', 0)'], e.kids.right) } }
  })(withStage(query, { queryFields, filterList, expandedUngroupings: [] }))
}
