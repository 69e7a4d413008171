// Works out which periods the query's filters leave in.
import type { Expr } from '@malloydata/malloy'
import { valuesOf } from '../../../conditions.ts'
import { Mistake, placedAt } from '../../../mistake.ts'
import type { Sql } from '../../../sql/tree.ts'
import { intersection, type TimeSpan } from '../../../time/arithmetic.ts'
import { complement } from '../conditions.ts'
import { bare, inlined, type Scope } from '../exprs.ts'
import type { Leaf, Logic } from '../filters.ts'
import type { Axis } from './axis.ts'
import { comparisonSpans, conditionSpans, isEmpty, outside } from './spans.ts'
import { areAll, usesOf } from './uses.ts'

/** SQL in which each `authored` part stands for `e`. */
export interface Computed {
  readonly e: Expr
  readonly sql: Sql
}

/** A period is left in if it touches the span of some stretch, and passes that one's tests. */
export interface Stretch {
  readonly span: TimeSpan
  readonly tests: readonly Computed[]
}

const ALWAYS: Stretch = { span: {}, tests: [] }
const MOST_STRETCHES = 2000
const MOST_PAIRS = 100_000

export function stretchesOf(logic: Logic, axis: Axis, scope: Scope): Stretch[] {
  const visit = (node: Logic, holds: boolean): Stretch[] => {
    if (node.kind === 'not') return visit(node.part, !holds)
    if (node.kind === 'leaf') {
      const e = (): Expr => inlined(node.value.term.e, scope)
      return placedAt(node.span, () => ofLeaf(node, e(), holds, axis))
    }
    const parts = node.parts.map((part) => visit(part, holds))
    return (node.kind === 'and') === holds ? allOf(parts) : anyOf(parts)
  }
  return visit(logic, true)
}

function ofLeaf({ value, condition, sql }: Leaf, e: Expr, holds: boolean, axis: Axis): Stretch[] {
  if (condition === undefined) return ofExpression(e, holds, axis)
  const [given, another] = valuesOf(condition).map(String)
  const isEquality = condition.op === '=' || condition.op === 'in'
  const isTruthTest = isEquality || condition.op === '!=' || condition.op === 'not_in'
  if (value.type === 'boolean' && isTruthTest && another === undefined) {
    if (given === 'true' || given === 'false') {
      return ofExpression(e, holds === (isEquality === (given === 'true')), axis)
    }
  }
  const more = value.grain ? [{ grain: value.grain, calendar: axis.calendar }] : []
  const spans = conditionSpans({ e, more, isDate: value.type === 'date' }, condition, axis)
  return spans ? ofSpans(spans, holds) : ofTest({ e, sql: sql() }, holds, axis)
}

function ofExpression(expr: Expr, holds: boolean, axis: Axis): Stretch[] {
  const e = bare(expr)
  if (e.node === 'not') return ofExpression(e.e, !holds, axis)
  if (e.node === 'true' || e.node === 'false') return (e.node === 'true') === holds ? [ALWAYS] : []
  if (e.node === 'and' || e.node === 'or') {
    const parts = [e.kids.left, e.kids.right].map((kid) => ofExpression(kid, holds, axis))
    return (e.node === 'and') === holds ? allOf(parts) : anyOf(parts)
  }
  const spans = comparisonSpans(e, axis)
  if (spans) return ofSpans(spans, holds)
  return ofTest({ e, sql: { kind: 'authored', text: '', origin: e } }, holds, axis)
}

function ofSpans(spans: readonly TimeSpan[], holds: boolean): Stretch[] {
  const kept = (holds ? spans : outside(spans)).filter((span) => !isEmpty(span))
  return anyOf([kept.map((span) => ({ span, tests: [] }))])
}

/** A test that sets no ends, such as one for weekdays. */
function ofTest({ e, sql }: Computed, holds: boolean, axis: Axis): Stretch[] {
  const uses = usesOf(e, axis)
  if (uses.includes('other') || areAll(uses, 'cycle')) return [ALWAYS]
  if (areAll(uses, 'part'))
    return [{ span: {}, tests: [{ e, sql: holds ? sql : complement(sql) }] }]
  throw new Mistake(
    undefined,
    'unsupported',
    'a fill cannot tell which periods this filter leaves in',
    'compare the filled field with dates, or use an operator such as "between" or "matches"',
  )
}

function anyOf(parts: readonly Stretch[][]): Stretch[] {
  const all = parts.flat()
  const isAlways = ({ span, tests }: Stretch): boolean =>
    span.from === undefined && span.to === undefined && tests.length === 0
  if (all.some(isAlways)) return [ALWAYS]
  if (all.length > MOST_STRETCHES) throw tooMany()
  return all
}

function allOf(parts: readonly Stretch[][]): Stretch[] {
  const both = (left: Stretch[], right: Stretch[]): Stretch[] => {
    if (left.length * right.length > MOST_PAIRS) throw tooMany()
    const pairs = left.flatMap((a) =>
      right.map((b) => ({ span: intersection([a.span, b.span]), tests: [...a.tests, ...b.tests] })),
    )
    return anyOf([pairs.filter(({ span }) => !isEmpty(span))])
  }
  return parts.reduce(both, [ALWAYS])
}

function tooMany(): Mistake {
  const message = 'the filters leave too many separate ranges for a fill'
  return new Mistake(undefined, 'limit', message, 'filter to fewer dates, or to one range')
}
