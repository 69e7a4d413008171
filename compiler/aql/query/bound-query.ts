import { titleCase } from '../../catalog.ts'
import { findColumn } from '../../column-names.ts'
import type { Field } from '../../dataset/dataset.ts'
import { valueTypeOf } from '../../dataset/types.ts'
import type { ResultColumn } from '../../language.ts'
import type { Expr, Override, Table } from '../../plan/expression.ts'
import type { Dimension, Placed } from '../../plan/planner.ts'
import type { Span } from '../../source/span.ts'
import type { OrderTerm } from '../../sql/tree.ts'
import { fieldNamed } from '../bind/names.ts'
import { bindExpr, mistakeAt, type Scope, spanOf } from '../bind/scope.ts'
import { TRUNCATIONS } from '../functions/time.ts'
import type { Syntax } from '../syntax.ts'

export interface Column extends Dimension {
  readonly name: string
  /** The field that it shows, whole or truncated. */
  readonly field?: Field
}

/** A query of any form, ready to be planned. */
export interface BoundQuery {
  readonly dimensions: readonly Column[]
  readonly measures: readonly Column[]
  readonly filters: readonly Placed[]
  readonly overrides: readonly Override[]
  readonly order: readonly OrderTerm[]
  /** Set where the query is a table expression. Its columns are then all among `dimensions`. */
  readonly table?: Table
  /** The place to blame for what no one part is at fault for. */
  readonly span?: Span
}

export type Role = 'dimension' | 'measure'

export function bindColumn(scope: Scope, syntax: Syntax, name: string, role: Role): Column {
  const expr = bindExpr(role === 'dimension' ? scope.defining('dimension') : scope, syntax)
  const field = shownField(scope, syntax)
  const what = field ? `"${field.id}"` : 'this'
  if (role === 'dimension' && expr.level === 'metric') {
    const message = `${what} is a measure, and cannot be grouped on`
    throw mistakeAt(scope, syntax, 'wrong-level', message, 'move it to the measures')
  }
  if (role === 'measure' && field?.kind === 'dimension') {
    const hint = `move it to the dimensions, or aggregate it, as in count(${field.id})`
    throw mistakeAt(scope, syntax, 'wrong-level', `${what} is a dimension, not a measure`, hint)
  }
  return { name, expr, field, span: spanOf(scope, syntax) }
}

export function columnIndex(columns: readonly Column[], wanted: string): number {
  const names = columns.map(({ name, field }) => ({ name, field: field?.id }))
  return findColumn(names, wanted)
}

export function resultColumn({ name, expr, field }: Column): ResultColumn {
  const format = field && !isTruncation(expr) ? field.format : null
  return { name, type: valueTypeOf(expr.type), label: field?.label ?? titleCase(name), format }
}

function isTruncation(expr: Expr): boolean {
  return expr.kind === 'call' && TRUNCATIONS.some((truncation) => truncation === expr.fn)
}

function shownField(scope: Scope, syntax: Syntax): Field | undefined {
  if (syntax.kind === 'path') return fieldNamed(scope, syntax)
  if (syntax.kind !== 'call' || !TRUNCATIONS.some(({ name }) => name === syntax.name))
    return undefined
  const subject = syntax.args[0]?.value
  return subject?.kind === 'path' ? fieldNamed(scope, subject) : undefined
}
