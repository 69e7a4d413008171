import type { Span } from '../../source/span.ts'
import type { Expression, ExpressionOf, ValueDeclaration } from '../syntax/tree.ts'
import { BUILTINS, readEnvironment } from './builtins.ts'
import { type Call, callFunction, callIndex } from './calls.ts'
import { byTruth } from './choices.ts'
import { isAlias } from './kinds.ts'
import { buildObject, extend, propertyOf, tagsOf } from './objects.ts'
import { applyBinary, applyUnary } from './operators.ts'
import { type Environment, Runtime } from './runtime.ts'
import type { Binding } from './scope.ts'
import { joinText } from './text.ts'
import { conform } from './types.ts'
import { BROKEN, type Lazy, numberValue, type Value } from './value.ts'

/** Evaluates a declaration when it is first needed, and each only once. */
export class Evaluator extends Runtime {
  readonly #declared: Map<Binding, Lazy> = new Map()

  valueOfBinding(binding: Binding, usedAt: Span): Value {
    const { declaration } = binding
    if (declaration.kind !== 'value') {
      const hint =
        declaration.kind === 'function' ? `call it: ${declaration.name.text}(…)` : undefined
      return this.fail(
        usedAt,
        'type-mismatch',
        `expected a value, but "${binding.name}" is a ${declaration.kind}`,
        hint,
      )
    }
    let lazy = this.#declared.get(binding)
    if (lazy === undefined) {
      lazy = this.lazy(declaration.name, () => this.#declare(binding, declaration))
      this.#declared.set(binding, lazy)
    }
    return lazy()
  }

  override evaluate(expression: Expression, environment: Environment): Value {
    return this.nested(expression.span, () => this.#step(expression, environment))
  }

  #declare(binding: Binding, declaration: ValueDeclaration): Value {
    binding.scope.checkUses()
    const environment: Environment = { scope: binding.scope }
    const value = this.#constant(declaration, environment)
    if (value.kind !== 'object' || isAlias(binding)) return value
    const own = tagsOf(this, declaration.annotations, environment)
    return {
      ...value,
      declaredAs: binding.name,
      span: declaration.value.kind === 'object' ? declaration.name.span : value.span,
      annotations: own.length > 0 ? own : value.annotations,
    }
  }

  #constant({ type, value }: ValueDeclaration, environment: Environment): Value {
    const given = this.locate(value, environment)
    return type === undefined
      ? given.value
      : conform(this, given, { type, scope: environment.scope })
  }

  #step(expression: Expression, environment: Environment): Value {
    switch (expression.kind) {
      case 'text':
        return this.#text(expression, environment)
      case 'number':
        return numberValue(Number(expression.digits), expression.digits)
      case 'boolean':
      case 'null':
        return expression
      case 'path':
        return this.#path(expression, environment)
      case 'list':
        return {
          kind: 'list',
          items: expression.items.map((item) => this.locate(item, environment)),
        }
      case 'object':
        return buildObject(this, expression, environment)
      case 'member':
        return propertyOf(this, this.locate(expression.target, environment), expression.name)
      case 'call':
        return this.#call(expression, environment)
      case 'extend':
        return this.#extend(expression, environment)
      case 'unary':
        return applyUnary(this, expression.operator, this.locate(expression.operand, environment))
      case 'binary':
        return applyBinary(this, expression, environment)
      case 'if':
        return this.#choose(expression, environment)
      case 'block':
        return this.#block(expression, environment)
      case 'invalid':
        return BROKEN
    }
  }

  #text({ parts, tag, span }: ExpressionOf<'text'>, environment: Environment): Value {
    const [only] = parts
    if (parts.length === 1 && only?.kind === 'piece')
      return { kind: 'text', tag, text: only.text, pieces: [only], span }
    const values = parts.map((part) => {
      if (part.kind !== 'piece') return this.locate(part, environment)
      const value: Value = { kind: 'text', text: part.text, pieces: [part], span: part.span }
      return { value, span: part.span }
    })
    return joinText(this, values, tag, span)
  }

  #path({ names, span }: ExpressionOf<'path'>, environment: Environment): Value {
    const texts = names.map(({ text }) => text)
    let value = findLocal(environment, texts[0])?.()
    let used = 1
    if (value === undefined) {
      const found = environment.scope.resolve(texts)
      if (found === undefined && texts[0] === 'H') return readEnvironment(this, names, span)
      if (found === undefined || found.rival !== undefined) {
        environment.scope.refuse(texts, span, 'name', found, localNames(environment))
        return BROKEN
      }
      value = this.valueOfBinding(found.binding, span)
      used = names.length - found.rest
    }
    for (const name of names.slice(used)) value = propertyOf(this, { value, span }, name)
    return value
  }

  #call(call: Call, environment: Environment): Value {
    const names = call.callee.kind === 'path' ? call.callee.names.map(({ text }) => text) : []
    if (names.length === 0 || findLocal(environment, names[0]) !== undefined)
      return callIndex(this, call, environment)
    const found = environment.scope.resolve(names)
    if (
      found?.rest === 0 &&
      found.rival === undefined &&
      found.binding.declaration.kind === 'function'
    ) {
      return callFunction(this, call, environment, found.binding.declaration, found.binding.scope)
    }
    const builtin = BUILTINS.get(names.join('.'))
    if (builtin !== undefined) return builtin(this, call, environment)
    if (found !== undefined || names[0] === 'H') return callIndex(this, call, environment)
    environment.scope.refuse(names, call.callee.span, 'function', found, BUILTINS.keys())
    return BROKEN
  }

  #extend({ base, args, span }: ExpressionOf<'extend'>, environment: Environment): Value {
    const [patch] = args
    if (patch === undefined || args.length > 1) {
      return this.fail(
        span,
        'arguments',
        'extend takes one object',
        'chain several: a.extend(b).extend(c)',
      )
    }
    return extend(this, this.locate(base, environment), this.locate(patch.value, environment))
  }

  #choose({ branches, otherwise, span }: ExpressionOf<'if'>, environment: Environment): Value {
    if (otherwise === undefined)
      return this.fail(span, 'missing-else', 'an "if" needs an "else" to have a value')
    const from = (first: number): Value => {
      for (const [index, { when, result }] of branches.entries()) {
        if (index < first) continue
        const condition = this.locate(when, environment)
        if (condition.value.kind === 'boolean' && !condition.value.value) continue
        // Several outcomes of the condition may lead to one side, which is evaluated once.
        let taken: Value | undefined
        let passed: Value | undefined
        return byTruth(this, condition, (truth) => {
          if (truth) taken ??= this.evaluate(result, environment)
          else passed ??= this.nested(span, () => from(index + 1))
          return (truth ? taken : passed) ?? BROKEN
        })
      }
      return this.evaluate(otherwise, environment)
    }
    return from(0)
  }

  #block({ constants, result, span }: ExpressionOf<'block'>, outer: Environment): Value {
    if (!this.spend(constants.length, span)) return BROKEN
    const locals = new Map<string, Lazy>()
    const inside: Environment = { scope: outer.scope, locals, outer }
    for (const constant of constants) {
      const { name } = constant
      if (locals.has(name.text))
        return this.fail(name.span, 'duplicate-name', `"${name.text}" is declared twice`)
      locals.set(
        name.text,
        this.lazy(name, () => this.#constant(constant, inside)),
      )
    }
    return this.evaluate(result, inside)
  }
}

function findLocal(environment: Environment | undefined, name: string = ''): Lazy | undefined {
  return environment && (environment.locals?.get(name) ?? findLocal(environment.outer, name))
}

function localNames(environment: Environment | undefined): string[] {
  return environment === undefined
    ? []
    : [...(environment.locals?.keys() ?? []), ...localNames(environment.outer)]
}
