/** Questions that the tuning passes rewrite, and their neighbours that must be left alone. */

import {
  type Condition,
  call,
  type Expr,
  field,
  type Metric,
  type Question,
  type World,
} from '../ast.ts'
import { SQL_MEASURES } from '../fields.ts'
import { asCondition, looseDate } from './analysis.ts'
import { FACTS, surelyAbove } from './dated-world.ts'
import { dateTests, periodCall } from './dates.ts'
import { fieldOf, number, only, plainDimension, type Scope, test } from './expressions.ts'
import { PLAIN_QUESTION } from './pre-aggregates.ts'
import { distinct, ZONES } from './question.ts'
import type { Random } from './random.ts'

type Parts = Pick<Question, 'dimensions' | 'measures' | 'filters'>

const IN_TWO_STEPS = ['sum', 'sum', 'count', 'min', 'max']
const IN_ONE_STEP = ['count_distinct', 'median']

/** With `exact`, it has no rounding error, and so can be divided by. */
function measure(scope: Scope, model: string, exact = false): Metric {
  const { random } = scope
  if (random.chance(15)) {
    const names = Object.keys(SQL_MEASURES).filter((name) => !exact || SQL_MEASURES[name].exact)
    const name = random.pick(random.chance(50) ? ['raw_count', 'raw_sum'] : names)
    return { kind: 'measure', model, name }
  }
  const near = random.chance(80) ? only(scope, model) : surelyAbove(scope, model)
  const fn = random.pick(
    random.chance(75) ? IN_TWO_STEPS : [...IN_ONE_STEP, ...(exact ? [] : ['avg'])],
  )
  const metric: Metric = {
    kind: 'aggregate',
    fn,
    from: { kind: 'rows', model },
    of: [number(near)],
  }
  if (random.chance(80)) return metric
  return { kind: 'where', metric, conditions: [asCondition(test(near, 0))] }
}

/** The models of whose rows each has one row of `model`, which is among them. */
function below(scope: Scope, model: string): Scope {
  const models = scope.models.filter((it) => surelyAbove(scope, it).models.includes(model))
  return { ...scope, models }
}

/** The model itself, those above it, or those across a step to many. */
function around(scope: Scope, model: string): Scope {
  const many = below(scope, model).models.filter((it) => it !== model)
  const far = many.length > 0 ? { ...scope, models: many } : scope
  return scope.random.pick([only(scope, model), surelyAbove(scope, model), far])
}

function someFilters(scope: Scope, model: string): Condition[] {
  return scope.random.several([0, 0, 1], () => asCondition(test(around(scope, model), 1)))
}

function totalBesideParts(scope: Scope): Parts {
  const { random } = scope
  const model = random.pick(FACTS)
  const dimensions = distinct(random.several([1, 1, 2], () => plainDimension(around(scope, model))))
  const metric = measure(scope, model, true)
  const total = random.either<Metric>(
    () => ({ kind: 'share', metric, total: 'grand_total' }),
    () => ({
      kind: 'level',
      fn: 'of_all',
      metric: measure(scope, model),
      targets: [random.pick(dimensions)],
      keepFilters: random.chance(70),
    }),
  )
  return { dimensions, measures: [metric, total], filters: someFilters(scope, model) }
}

function periodBesidePeriod(scope: Scope): Parts {
  const { random } = scope
  const model = random.pick([...FACTS, 'b'])
  const date = looseDate(random.chance(70) ? only(scope, model) : surelyAbove(scope, model))
  const unit = random.pick(['month', 'month', 'quarter', 'year', 'day', undefined])
  const others = random.several([0, 1], () => plainDimension(around(scope, model)))
  const metric = measure(scope, model)
  const moved = (): Metric => {
    const fn = random.chance(80) ? 'relative_period' : 'exact_period'
    return periodCall(random, fn, random.chance(70) ? metric : measure(scope, model), date, unit)
  }
  const total: Metric = {
    kind: 'level',
    fn: 'of_all',
    metric: measure(scope, model),
    targets: [random.pick([date, ...others])],
    keepFilters: true,
  }
  const dates = random.chance(70) ? dateTests(random, date) : []
  return {
    dimensions: [...(unit ? [call(unit, date)] : []), ...others],
    measures: [metric, ...random.several([1, 1, 2], moved), ...(random.chance(50) ? [total] : [])],
    filters: [...dates.map(asCondition), ...someFilters(scope, model)],
  }
}

function byJoinedKey(scope: Scope): Parts {
  const { random, world } = scope
  const active = world.relationships.filter((it) => it.active)
  const keyed = active.filter(({ form }) => form === 'plain' || form === 'composite')
  const { form, from, to } = random.pick([...active, ...keyed, ...keyed, ...keyed])
  const model = random.chance(50) ? from.model : random.pick(below(scope, from.model).models)
  const keys: Expr[] = form === 'composite' ? [to, field(to.model, 'odd')] : [to]
  const labels = random.several([0, 1, 1, 2], () =>
    random.chance(85) ? plainDimension(surelyAbove(scope, to.model)) : fieldOf(scope, 't'),
  )
  const filters = someFilters(scope, model)
  if (form === 'day' || random.chance(60)) {
    const measures = random.several([1, 1, 2], () => measure(scope, model))
    return { dimensions: distinct([...keys, ...labels]), measures, filters }
  }
  const nested: Metric = {
    kind: 'nested',
    fn: random.pick(['max', 'median', 'count', 'sum']),
    table: { kind: 'grouped', from: { kind: 'rows', model }, dimensions: keys },
    of: measure(scope, model, true),
  }
  return { dimensions: distinct(labels), measures: [nested], filters }
}

export function generateTunable(random: Random, world: World): Question {
  const scope = { random, world, models: [...world.models.keys()] }
  const parts = random.pick([totalBesideParts, periodBesidePeriod, byJoinedKey])(scope)
  return { ...PLAIN_QUESTION, ...parts, timezone: random.pick(ZONES) }
}
