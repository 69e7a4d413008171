import type {
  Condition,
  Grouped,
  Metric,
  MetricTest,
  Question,
  Ranked,
  Rows,
  Table,
  World,
} from '../ast.ts'
import { SQL_MEASURES } from '../fields.ts'
import {
  above,
  COMPARISONS,
  dimension,
  fieldOf,
  integerField,
  jsonTest,
  number,
  only,
  plainDimension,
  type Scope,
  test,
  textField,
} from './expressions.ts'
import type { Random } from './random.ts'

/** Only exact metrics are compared, ranked and sorted, where a rounding error would change rows. */
const EXACT = ['count', 'count_distinct', 'sum', 'sum', 'min', 'max', 'median']
const ROUNDED = ['avg', 'stdev', 'stdevp', 'var', 'varp', 'percentile_cont', 'percentile_disc']

export const ZONES = ['UTC', 'Europe/Oslo', 'America/Los_Angeles', 'Asia/Kolkata']

export const distinct = <T>(items: T[]) => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
]

function rows(scope: Scope): Rows {
  const model = scope.random.pick(scope.models)
  return {
    kind: 'rows',
    model,
    filter: scope.random.chance(15) ? test(above(scope, model)) : undefined,
  }
}

function aggregate(scope: Scope, exact: boolean): Metric {
  const { random } = scope
  const from = rows(scope)
  const inner = random.chance(2)
    ? scope
    : random.chance(30)
      ? above(scope, from.model)
      : only(scope, from.model)
  const made = (fn: string, ...of): Metric => ({ kind: 'aggregate', fn, from, of })
  if (random.chance(8)) return made('count_if', test(inner))
  if (exact || random.chance(50)) return made(random.pick(EXACT), number(inner))
  if (random.chance(20)) return made('corr', integerField(inner), fieldOf(inner, 'x'))
  return made(random.pick(ROUNDED), number(inner))
}

/** The aggregates that are kept out of arithmetic. */
function loneAggregate(scope: Scope): Metric {
  const from = rows(scope)
  const own = only(scope, from.model)
  const fn = scope.random.pick(['string_agg', 'min_by', 'max_by'])
  // `bare` follows from `n`, so rows that tie have the same value.
  const of = fn === 'string_agg' ? [textField(own)] : [fieldOf(own, 'bare'), fieldOf(own, 'n')]
  return { kind: 'aggregate', fn, from, of }
}

function sqlMeasure({ random, models }: Scope, exact: boolean): Metric {
  const names = Object.keys(SQL_MEASURES).filter((name) => !exact || SQL_MEASURES[name].exact)
  return { kind: 'measure', model: random.pick(models), name: random.pick(names) }
}

function metricTest(scope: Scope, depth: number): MetricTest {
  const { random } = scope
  return {
    metric: metric(scope, depth, true),
    op: random.pick(COMPARISONS),
    value: random.below(4),
  }
}

function grouped(scope: Scope, depth: number, lengths: number[]): Grouped {
  const { random } = scope
  const from = rows(scope)
  const dimensions = distinct(
    random.several(lengths, () => plainDimension(above(scope, from.model))),
  )
  const having = random.chance(40) ? metricTest(scope, depth) : undefined
  return { kind: 'grouped', from: random.chance(50) ? from : undefined, dimensions, having }
}

function ranked(scope: Scope, depth: number): Ranked {
  const { random } = scope
  return {
    kind: 'ranked',
    end: random.pick(['top', 'bottom']),
    count: 1 + random.below(3),
    dimensions: [plainDimension(scope)],
    by: metric(scope, depth, true),
    dense: random.chance(30),
  }
}

export function tableCondition(scope: Scope, depth: number): Condition {
  const { random } = scope
  const negated = random.chance(35)
  if (random.chance(60)) {
    const table = random.chance(60) ? ranked(scope, depth) : grouped(scope, depth, [1])
    return { kind: 'in', left: table.dimensions[0], table, negated }
  }
  const from = rows(scope)
  const table: Table = { ...from, column: integerField(above(scope, from.model)) }
  return { kind: 'in', left: integerField(scope), table, negated }
}

function condition(scope: Scope, depth: number): Condition {
  const { random } = scope
  if (random.chance(70)) return { kind: 'test', test: test(scope) }
  if (random.chance(60)) return tableCondition(scope, depth)
  const op = random.pick(COMPARISONS)
  return { kind: 'against', left: integerField(scope), op, metric: metric(scope, depth, true) }
}

/** The rows reach their groups by one path, and the metric that they are compared with by another. */
function rerouted(scope: Scope, exact: boolean): Metric {
  const { random, world } = scope
  const inactive = world.relationships.filter(({ active }) => !active)
  const relationship = random.pick(inactive.length > 0 ? inactive : world.relationships)
  const near = only(scope, relationship.from.model)
  const far = only(scope, relationship.to.model)
  const overrides = [{ relationship, active: true }]
  const op = random.pick(COMPARISONS)
  return {
    kind: 'where',
    metric: { kind: 'related', metric: aggregate(near, exact), overrides },
    conditions: [{ kind: 'against', left: integerField(near), op, metric: aggregate(far, true) }],
  }
}

export function metric(scope: Scope, depth: number, exact: boolean): Metric {
  const { random, world } = scope
  if (depth === 0 || random.chance(45))
    return random.chance(65) ? aggregate(scope, exact) : sqlMeasure(scope, exact)
  const inner = (innerExact = exact) => metric(scope, depth - 1, innerExact)
  const where = (): Metric => ({
    kind: 'where',
    metric: inner(),
    conditions: random.several([1, 1, 2], () => condition(scope, depth - 1)),
  })
  return random.either<Metric>(
    where,
    where,
    () => rerouted(scope, exact),
    () => ({
      kind: 'arithmetic',
      op: random.pick([...(exact ? '+-*' : '+-*//')]),
      left: inner(true),
      right: inner(true),
    }),
    () => {
      const inactive = world.relationships.filter(({ active }) => !active)
      const choices = [...world.relationships, ...inactive, ...inactive]
      const named = new Set(random.several([1, 1, 2], () => random.pick(choices)))
      const overrides = [...named].map((relationship) => ({
        relationship,
        active: random.chance(92),
      }))
      return { kind: 'related', metric: inner(), overrides }
    },
    () => ({
      kind: 'nested',
      fn: random.pick(exact ? EXACT : [...EXACT, 'avg']),
      table: random.chance(75) ? grouped(scope, depth - 1, [1, 1, 2]) : ranked(scope, depth - 1),
      of: inner(true),
    }),
  )
}

export function generateQuestion(random: Random, world: World): Question {
  // A few models at a time make it likely that two parts of a query meet on one of them.
  const models = random.several([2, 3, 4, 6], () => random.pick([...world.models.keys()]))
  const scope = { random, world, models }
  const form = random.pick(['aql', 'structured'] as const)
  const alone = random.chance(12)
  const dimensions = distinct(
    random.several(alone ? [1, 2, 2, 3] : [0, 1, 1, 1, 2, 2, 3], () => dimension(scope)),
  )
  const sorted = random.chance(35)
  const measures = random.several(alone ? [0] : [1, 1, 2, 3], () =>
    random.chance(6) ? loneAggregate(scope) : metric(scope, 2, sorted),
  )
  const filters = random.several([0, 0, 0, 1, 1, 1, 2], (): Condition => {
    if (random.chance(12)) return tableCondition(scope, 1)
    return {
      kind: 'test',
      test: form === 'structured' && random.chance(70) ? jsonTest(scope) : test(scope),
    }
  })
  const columns = random.several(sorted ? [1, 2] : [0], () =>
    random.below(dimensions.length + measures.length),
  )
  // A list of texts would be sorted by the warehouse's collation, which may skip its commas.
  const sortable = distinct(columns).filter((column) => {
    const sortedBy = measures[column - dimensions.length]
    return sortedBy?.kind !== 'aggregate' || sortedBy.fn !== 'string_agg'
  })
  return {
    form,
    dimensions,
    measures,
    filters,
    having: !alone && random.chance(15) ? [metricTest(scope, 1)] : [],
    order: sortable.map((column) => ({
      column,
      descending: random.chance(50),
      nullsFirst: form === 'structured' && random.chance(30),
    })),
    limit: random.chance(15) ? 1 + random.below(3) : 1000,
    offset: random.chance(10) ? 1 + random.below(2) : 0,
    timezone: random.pick(ZONES),
  }
}
