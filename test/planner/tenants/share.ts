/** A tenant's share of a world, as tenants.test.ts defines it. It uses nothing of the compiler's. */

import {
  call,
  type Expr,
  literal,
  type Model,
  type Row,
  type Rule,
  type Value,
  type World,
} from '../ast.ts'
import { type Context, Refusal, rootContext } from '../evaluator/context.ts'
import { follow, linker } from '../evaluator/links.ts'
import { pathBetween, reachesOne, stepsFrom } from '../evaluator/paths.ts'

export type Attributes = Readonly<Record<string, Value | readonly Value[]>>

function ruleContext(world: World, timezone?: string): Context {
  const relationships = world.relationships.map((it) => ({
    ...it,
    oneWay: it.rulesOneWay ?? it.oneWay,
  }))
  return rootContext({ ...world, relationships }, timezone)
}

function reaches(context: Context, rule: Rule, model: string): boolean {
  try {
    return pathBetween(context, model, rule.field.model) !== undefined
  } catch (error) {
    if (error instanceof Refusal) return false
    throw error
  }
}

/** The models that some rule reaches by no path, or by several that are equally good. */
export function outOfReach(world: World): string[] {
  const context = ruleContext(world)
  return [...world.models.keys()].filter((model) =>
    world.rules.some((rule) => !reaches(context, rule, model)),
  )
}

function testOf({ name, field, operator, value }: Rule, attributes: Attributes): Expr {
  if (operator === 'is_not') return call('json !=', field, literal(value))
  if (operator === 'greater_than') return call('>', field, literal(value))
  if (operator) return call(operator === 'is_null' ? 'is null' : 'is not null', field)
  return call('in', field, ...[attributes[name]].flat().map(literal))
}

function passing(context: Context, model: Model, rules: readonly Rule[], attributes: Attributes) {
  const tests = rules.map((rule) => testOf(rule, attributes))
  const linksOf = linker(context, model.name, tests)
  return model.rows.filter((row) =>
    linksOf(row).some((linked) => tests.every((it) => !linked.lacks(it) && linked.value(it))),
  )
}

/** Each model has a table of its own there, since two roles of one table need not keep the same rows. */
export function shareOf(world: World, attributes: Attributes, seen = new Set<string>()): World {
  const context = { ...ruleContext(world, world.settings.timezone), seen }
  const models = [...world.models.values()].map((model): Model => {
    const rules = world.rules.filter((rule) => reaches(context, rule, model.name))
    const owners = rules.filter(({ field }) => reachesOne(context, model.name, field.model))
    const rows = passing(context, model, rules, attributes)
    const borrowable = passing(context, model, owners, attributes).filter(
      (it) => !rows.includes(it),
    )
    const form = model.form === 'extend' ? 'table' : model.form
    return { ...model, form, table: model.name, persisted: false, stored: rows, rows, borrowable }
  })
  const byName = new Map(models.map((model) => [model.name, model]))
  return { ...world, models: byName, preAggregates: [], rules: [] }
}

/** For each model, its own rows, and then those that they can borrow along any relationship. */
export function rowsInSight(world: World, attributes: Attributes): Row[][] {
  const share = shareOf(world, attributes)
  const unreached = outOfReach(world)
  const edges = share.relationships.map((relationship) => ({ relationship, weight: 0 }))
  const context = { ...rootContext(share, share.settings.timezone), edges }
  const models = [...share.models.values()].map((it) =>
    unreached.includes(it.name)
      ? { ...it, rows: [], borrowable: [...it.rows, ...it.borrowable] }
      : it,
  )
  const met = models.flatMap(({ name, rows }) => rows.map((row) => ({ name, row })))
  for (const { name, row } of met) {
    for (const step of stepsFrom(context, name).filter(({ to }) => to !== 'many')) {
      const [found] = follow(context, row, step)
      const isKnown = met.some((it) => it.name === step.end && it.row === found)
      if (typeof found !== 'string' && !isKnown) met.push({ name: step.end, row: found })
    }
  }
  return models.flatMap(({ name, rows, borrowable }) => [
    [...rows],
    borrowable.filter((row) => met.some((it) => it.name === name && it.row === row)),
  ])
}
