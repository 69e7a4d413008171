import { Mistake } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import { call, FALSE, literal, NULL, numberLiteral, TRUE } from '../../plan/expression.ts'
import { allOf, anyOf } from '../../plan/simplify.ts'
import { NEGATE } from '../functions/operators.ts'
import { UNITS } from '../functions/time.ts'
import type { Syntax } from '../syntax.ts'
import { bindCall } from './calls.ts'
import { periodFrom } from './comparison.ts'
import { bindPath } from './names.ts'
import { bindBinary, bindFamily } from './operators.ts'
import { mayFail, partsOf, refuseOversized } from './requested.ts'
import { bindExpr, type Definitions, type Scope, type Setting, type Value } from './scope.ts'

export function openScope(definitions: Definitions, setting: Setting): Scope {
  const { snippet, trusted, names, declared, model, table, defines } = setting
  const scope: Scope = {
    snippet,
    trusted,
    names,
    declared,
    model,
    table,
    defines,
    definitions,
    bind: (syntax) =>
      definitions.nested(setting, syntax, () =>
        (trusted ? bindSyntax : bindRequested)(scope, syntax),
      ),
    within: (inner) => {
      const source = (inner.kind === 'rows' ? inner : inner.source)?.model ?? model
      return openScope(definitions, {
        snippet,
        trusted,
        names,
        declared,
        model: source,
        table: inner,
        defines,
      })
    },
    defining: (defined) =>
      openScope(definitions, { snippet, trusted, names, declared, model, defines: defined }),
  }
  return scope
}

function bindRequested(scope: Scope, syntax: Syntax): Value {
  refuseOversized(syntax)
  const value = bindSyntax(scope, syntax)
  scope.definitions.countParts(partsOf(value))
  if (mayFail(syntax, value)) scope.definitions.requestMayFail = true
  return value
}

function bindSyntax(scope: Scope, syntax: Syntax): Value {
  switch (syntax.kind) {
    case 'number':
      return numberLiteral(syntax.text, true)
    case 'string':
      return literal(syntax.value, 'text')
    case 'boolean':
      return syntax.value ? TRUE : FALSE
    case 'null':
      return NULL
    case 'period':
      return periodFrom(scope.definitions, syntax.text)
    case 'interval':
      return { kind: 'interval', amount: syntax.amount, unit: intervalUnit(syntax.unit) }
    case 'frame':
      throw new Mistake(undefined, 'wrong-type', 'a range of rows belongs in a window function')
    case 'list': {
      const values = syntax.items.map((item) => scope.bind(item))
      const items = values.flatMap((value) => (value.kind === 'list' ? value.items : [value]))
      return { kind: 'list', items }
    }
    case 'row':
      return { kind: 'row', items: syntax.items.map((item) => bindExpr(scope, item)) }
    case 'negate':
      return call(NEGATE, bindFamily(scope, syntax.operand, 'number', '"-"'))
    case 'logic': {
      const user = `"${syntax.operator}"`
      const conditions = syntax.items.map((item) => bindFamily(scope, item, 'truefalse', user))
      return syntax.operator === 'and' ? allOf(conditions) : anyOf(conditions)
    }
    case 'path':
      return bindPath(scope, syntax)
    case 'call':
      return bindCall(scope, syntax)
    case 'binary':
      return bindBinary(scope, syntax)
  }
}

function intervalUnit(written: string): string {
  const unit = written.toLowerCase().replace(/s$/, '')
  if (UNITS.includes(unit)) return unit
  const hint = nearestHint(unit, UNITS) ?? `the units are ${UNITS.join(', ')}`
  throw new Mistake(undefined, 'bad-argument', `"${written}" is not a unit of time`, hint)
}
