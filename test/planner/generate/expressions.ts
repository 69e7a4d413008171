/** Expressions that have a value for each row. */

import { call, type Expr, field, literal, type World } from '../ast.ts'
import { rootContext } from '../evaluator/context.ts'
import { reachesOne } from '../evaluator/paths.ts'
import { GRAINS } from '../evaluator/scalars.ts'
import type { Random } from './random.ts'
import { TEXTS } from './rows.ts'

export const COMPARISONS = ['==', '!=', '<', '<=', '>', '>=']

/** Where fields are drawn from. */
export interface Scope {
  readonly random: Random
  readonly world: World
  readonly models: readonly string[]
}

export const only = (scope: Scope, model: string): Scope => ({ ...scope, models: [model] })

/** The models of which `model` has one row. */
export function above(scope: Scope, model: string): Scope {
  const context = rootContext(scope.world)
  const models = [...scope.world.models.keys()].filter((end) => reachesOne(context, model, end))
  return { ...scope, models }
}

export function fieldOf({ random, models }: Scope, ...names: string[]): Expr {
  return field(random.pick(models), random.pick(names))
}

export function textField({ random, world, models }: Scope): Expr {
  const model = random.pick(models)
  const borrowed = world.models.get(model)?.computed.has('borrowed') ? ['borrowed'] : []
  return field(model, random.pick(['t', 't', 't_or', 'size', 'fixed', ...borrowed]))
}

export const integerField = (scope: Scope) =>
  fieldOf(scope, 'n', 'n', 'id', 'k0', 'bare', 'n_or', 'k_or')

export function number(scope: Scope): Expr {
  const { random } = scope
  const plain = () =>
    random.either(
      () => integerField(scope),
      () => fieldOf(scope, 'x'),
    )
  if (random.chance(70)) return plain()
  return random.either(
    () => call(random.pick(['+', '-', '*']), plain(), plain()),
    () => call('coalesce', plain(), literal(7)),
  )
}

export function plainDimension(scope: Scope): Expr {
  const text = () => textField(scope)
  return scope.random.either(
    text,
    text,
    () => integerField(scope),
    () => fieldOf(scope, 'b', 'no_n'),
  )
}

export function dimension(scope: Scope): Expr {
  const { random } = scope
  if (random.chance(70)) return plainDimension(scope)
  const grain = () => call(random.pick(GRAINS), fieldOf(scope, 'zoned', 'naive', 'day'))
  return random.either(
    grain,
    grain,
    () => call('coalesce', textField(scope), literal('b')),
    () => call('is null', integerField(scope)),
    () => call('+', integerField(scope), integerField(scope)),
  )
}

export function test(scope: Scope, depth = 2): Expr {
  const { random } = scope
  if (depth > 0 && random.chance(30)) {
    const part = () => test(scope, depth - 1)
    const op = random.pick(['and', 'or', 'or', 'not'])
    return op === 'not' ? call(op, part()) : call(op, part(), part())
  }
  const text = () => literal(random.pick(TEXTS))
  return random.either(
    () => call(random.pick(COMPARISONS), integerField(scope), literal(random.below(4))),
    () => call(random.pick(COMPARISONS), number(scope), integerField(scope)),
    () => call(random.pick(['==', '!=']), textField(scope), text()),
    () => call(random.pick(['in', 'not in']), textField(scope), text(), text()),
    () => call(random.pick(['is null', 'is not null']), plainDimension(scope)),
    () => call('is not true', fieldOf(scope, 'b', 'no_n')),
    () => fieldOf(scope, 'b'),
  )
}

export function jsonTest(scope: Scope, depth = 2): Expr {
  const { random } = scope
  if (depth > 0 && random.chance(35)) {
    const part = () => jsonTest(scope, depth - 1)
    const op = random.pick(['json and', 'json or', 'json not'])
    return op === 'json not' ? call(op, part()) : call(op, part(), part())
  }
  const op = (...names: string[]) => `json ${random.pick(names)}`
  // Inside `and` or `or`, an empty list may spare the other tests their need of a path.
  const list = () =>
    random.several(depth === 2 ? [0, 1, 2, 3] : [1, 2, 3], () =>
      literal(random.pick([...TEXTS, null])),
    )
  return random.either(
    () => call(op('=', '!=', '>', '<='), integerField(scope), literal(random.below(4))),
    () => call(op('=', '!='), textField(scope), literal(random.pick(TEXTS))),
    () => call(op('in', 'not_in'), textField(scope), ...list()),
    () => call(op('between'), integerField(scope), literal(1), literal(3)),
    () => call(op('contains', 'starts_with'), textField(scope), literal(random.pick(['A', 'b']))),
    () => call(op('is_null', 'is_not_null'), plainDimension(scope)),
  )
}
