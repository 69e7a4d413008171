import { known } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import { call, callWith, type Expr, FALSE, literal } from '../../plan/expression.ts'
import type { ScalarEntry } from '../functions/definition.ts'
import { CASE } from '../functions/operators.ts'
import { FUNCTIONS, UNSUPPORTED_FUNCTIONS } from '../functions/table.ts'
import { DATE_TRUNC, TRUNCATIONS } from '../functions/time.ts'
import type { CallSyntax } from '../syntax.ts'
import { bindAggregate } from './aggregates.ts'
import { bindArgument, matchArguments } from './arguments.ts'
import { bindDetail, bindDimensionalize, bindIsAtLevel, bindPercentOfTotal } from './detail.ts'
import {
  bindCase,
  bindCast,
  bindConnective,
  bindFirst,
  bindIsNull,
  bindNot,
  bindOperatorCall,
} from './logic.ts'
import { bindEval, bindWhere, bindWithRelationships } from './modifiers.ts'
import { bindPassthrough } from './passthrough.ts'
import {
  bindExactPeriod,
  bindPeriodToDate,
  bindRelativePeriod,
  bindRunningTotal,
  bindTrailingPeriod,
} from './periods.ts'
import { mistakeAt, type Scope, type Value } from './scope.ts'
import { bindFilter, bindGroup, bindRanked, bindSelect, bindUnique } from './tables.ts'
import { bindWindow, refuseDirection } from './windows.ts'

const FORM_BINDERS: Readonly<Record<string, (scope: Scope, syntax: CallSyntax) => Value>> = {
  select: bindSelect,
  filter: bindFilter,
  group: bindGroup,
  unique: bindUnique,
  top: bindRanked,
  bottom: bindRanked,
  where: bindWhere,
  with_relationships: bindWithRelationships,
  eval: bindEval,
  asc: refuseDirection,
  desc: refuseDirection,
  of_all: bindDetail,
  keep_grains: bindDetail,
  dimensionalize: bindDimensionalize,
  percent_of_total: bindPercentOfTotal,
  is_at_level: bindIsAtLevel,
  running_total: bindRunningTotal,
  period_to_date: bindPeriodToDate,
  trailing_period: bindTrailingPeriod,
  relative_period: bindRelativePeriod,
  exact_period: bindExactPeriod,
  case: bindCase,
  and: bindConnective,
  or: bindConnective,
  not: bindNot,
  is: bindOperatorCall,
  in: bindOperatorCall,
  is_null: bindIsNull,
  cast: bindCast,
  first: bindFirst,
  sql_text: bindPassthrough,
  agg_text: bindPassthrough,
}

export function bindCall(scope: Scope, syntax: CallSyntax): Value {
  const entry = FUNCTIONS.get(syntax.name)
  if (!entry) throw unknownFunction(scope, syntax)
  switch (entry.kind) {
    case 'form':
      return known(FORM_BINDERS[entry.name])(scope, syntax)
    case 'aggregate':
      return bindAggregate(scope, syntax, entry)
    case 'window':
      return bindWindow(scope, syntax, entry)
    case 'scalar':
      return bindScalar(scope, syntax, entry)
  }
}

function bindScalar(scope: Scope, syntax: CallSyntax, entry: ScalarEntry): Expr {
  const given = syntax.args.map((arg) => bindArgument(scope, arg))
  const args = matchArguments(scope, syntax, entry, given)
  const choice = args[entry.parameters.findIndex(({ choices }) => choices)]
  if (choice?.kind !== 'literal') return callWith(entry, args)
  if (choice.value === null) {
    // The unit is a param that is not set. The result is NULL, and still a value of each row.
    const result = callWith(entry, args)
    return call(CASE, FALSE, result, literal(null, result.type))
  }
  if (entry !== DATE_TRUNC) return callWith(entry, args)
  return call(known(TRUNCATIONS.find(({ name }) => name === choice.value)), known(args[0]))
}

function unknownFunction(scope: Scope, { name, nameRange }: CallSyntax): Error {
  for (const [kind, names] of UNSUPPORTED_FUNCTIONS) {
    if (!names.includes(name)) continue
    const hint = `${kind.toLowerCase()} are not available in this release`
    return mistakeAt(scope, nameRange, 'unsupported', `${name} is not supported`, hint)
  }
  const message = `there is no function called "${name}"`
  return mistakeAt(
    scope,
    nameRange,
    'unknown-function',
    message,
    nearestHint(name, FUNCTIONS.keys()),
  )
}
