import type { Dataset, Field, Model } from '../../dataset/dataset.ts'
import { describeType } from '../../dataset/types.ts'
import { Mistake } from '../../mistake.ts'
import { type Expr, literal, type Table } from '../../plan/expression.ts'
import type { Scalar } from '../../query.ts'
import type { Snippet, Span } from '../../source/span.ts'
import type { Calendar, Period } from '../../time/calendar.ts'
import { dateAt } from '../../time/moment.ts'
import type { Range, Syntax } from '../syntax.ts'
import { soleValue } from './attributes.ts'

/** What a piece of AQL stands for. Only an `Expr` reaches the planner. */
export type Value =
  | Expr
  | PeriodValue
  | { readonly kind: 'table'; readonly table: Table }
  | {
      readonly kind: 'list'
      readonly items: readonly Value[]
      readonly param?: Field
      readonly attribute?: string
    }
  | { readonly kind: 'row'; readonly items: readonly Expr[] }
  | { readonly kind: 'interval'; readonly amount: number; readonly unit: string }

export interface PeriodValue extends Period {
  readonly kind: 'period'
}

/** What all the texts of one query share. */
export interface Definitions {
  readonly dataset: Dataset
  /** A definition that asks for this is bound again for each query. */
  calendar(): Calendar
  /** So is one that asks for this. Undefined on a push, where there is no viewer. */
  attribute(name: string): readonly Scalar[] | undefined
  requestMayFail: boolean
  /** Throws once the request's own expressions are too large together. */
  countParts(parts: number): void
  field(field: Field, usedAt: Span | undefined): Value
  /** Binds one part of a text. It places that part's mistakes, and bounds the depth. */
  nested(setting: Setting, range: Range, bind: () => Value): Value
}

/** A text, and what its names mean. */
export interface Setting {
  readonly snippet: Snippet
  /** Written in a model, where it may call the warehouse's functions, and not in a request. */
  readonly trusted: boolean
  /** Names that stand for a model or module of another name. */
  readonly names?: ReadonlyMap<string, string>
  /** The query's own metrics and dimensions, by id. */
  readonly declared?: ReadonlyMap<string, Field>
  /** Whose fields need no qualifier. */
  readonly model?: Model
  /** Whose columns are in scope. */
  readonly table?: Table
  /** Set in a dimension's definition, where a window is over rows, and inside `dimensionalize`. */
  readonly defines?: 'dimension' | 'dimensionalized'
}

export interface Scope extends Setting {
  readonly definitions: Definitions
  bind(syntax: Syntax): Value
  within(table: Table): Scope
  defining(defines: Setting['defines']): Scope
}

export function spanOf({ snippet }: Setting, { start, end }: Range): Span {
  return snippet.locate(start, end)
}

export function textOf({ snippet }: Setting, { start, end }: Range): string {
  return snippet.text.slice(start, end)
}

export function mistakeAt(
  setting: Setting,
  range: Range,
  code: string,
  message: string,
  hint?: string,
): Mistake {
  return new Mistake(spanOf(setting, range), code, message, hint)
}

export function isExpr(value: Value): value is Expr {
  return 'level' in value
}

export function bindExpr(scope: Scope, syntax: Syntax): Expr {
  return asExpr(scope, syntax, scope.bind(syntax))
}

export function asExpr(setting: Setting, range: Range, value: Value): Expr {
  if (isExpr(value)) return value
  if (value.kind === 'period') return startOf(value)
  if (value.kind === 'list' && value.attribute !== undefined) {
    return asExpr(setting, range, soleValue(value.attribute, value.items))
  }
  const message = `expected a single value, found ${describeValue(value)}`
  throw mistakeAt(setting, range, 'wrong-type', message, hintFor(value))
}

/** As a single value a period is its start, which is a date if the period is whole days. */
export function startOf({ start, end }: Period): Expr {
  const day = dateAt(end) === undefined ? undefined : dateAt(start)
  return day === undefined ? literal(start.utc, 'timestamptz') : literal(day, 'date')
}

export function describeValue(value: Value): string {
  switch (value.kind) {
    case 'table':
      return value.table.kind === 'rows' && !value.table.columns
        ? `the model "${value.table.model.name}"`
        : 'a table'
    case 'list':
      return value.param ? `the param "${value.param.id}"` : 'a list'
    case 'row':
      return 'a row'
    case 'interval':
      return 'an interval'
    case 'period':
      return 'a period'
    default:
      return describeType(value.type)
  }
}

function hintFor(value: Value): string | undefined {
  if (value.kind === 'interval') return 'add it to a date, or subtract it from one'
  if (value.kind === 'table') return 'name one of its fields, or aggregate it'
  if (value.kind !== 'list' || !value.param) return undefined
  return `a param is a list: write "x in ${value.param.id}" or "${value.param.id} | first()"`
}
