/** Gives a world row rules, and tenants to go with them. */

import { type Field, field, type Rule, type Value, type World } from '../ast.ts'
import { rootContext } from '../evaluator/context.ts'
import { rowReader } from '../evaluator/links.ts'
import { isTime } from '../fields.ts'
import { type Attributes, outOfReach } from '../tenants/share.ts'
import { distinct } from './question.ts'
import type { Random } from './random.ts'

const RULED = ['id', 'k0', 'n', 't', 't', 'b', 'odd', 't_or', 'size', 'borrowed']

function valuesOf(world: World, tested: Field): Value[] {
  const read = rowReader(rootContext(world), tested.model, tested)
  return distinct(world.models.get(tested.model).rows.map(read)).filter((it) => it !== null)
}

/** Often one that a rollup stores, or else no rollup could be read under the rule. */
function ruledField(random: Random, world: World): Field {
  const stored = world.preAggregates
    .flatMap(({ dimensions }) => dimensions.map((it) => it.field))
    .filter((it) => !isTime(it))
  if (stored.length > 0 && random.chance(70)) return random.pick(stored)
  const model = random.pick([...world.models.values()])
  const name = random.pick(RULED)
  return field(model.name, name === 'borrowed' && !model.computed.has(name) ? 't' : name)
}

function generateRule(random: Random, world: World, index: number): Rule {
  const rule = { name: `rule${index}`, field: ruledField(random, world) }
  if (index === 0 || random.chance(55)) return rule
  const value = random.pick(valuesOf(world, rule.field))
  if (value === undefined) return { ...rule, operator: 'is_null' }
  if (random.chance(20)) return { ...rule, operator: 'not_null' }
  if (typeof value !== 'number' || random.chance(70)) return { ...rule, operator: 'is_not', value }
  return { ...rule, operator: 'greater_than', value: 0 }
}

export function withRules(random: Random, world: World): World {
  const relationships = world.relationships.map((it) => {
    const hasDirection = !['one-to-one', 'many-to-many'].includes(it.form)
    return hasDirection && random.chance(it.oneWay ? 50 : 4)
      ? { ...it, rulesOneWay: !it.oneWay }
      : it
  })
  // A question names a relationship by identity, and must be asked of the world that this gives.
  const rules = random.several([1, 1, 2, 2, 3], (index) => generateRule(random, world, index))
  const ruled = { ...world, relationships, rules }
  return outOfReach(ruled).length > 0 && random.chance(70) ? withRules(random, world) : ruled
}

export function generateAttributes(random: Random, world: World): Attributes {
  const byAttribute = world.rules.filter(({ operator }) => !operator)
  const entries = byAttribute.map(({ name, field: tested }) => {
    const values = valuesOf(world, tested)
    if (values.length === 0 || random.chance(4)) return [name, []]
    if (random.chance(values.length > 3 ? 10 : 40)) return [name, random.pick(values)]
    const most = distinct([random.pick(values), ...values.filter(() => random.chance(55))])
    return [name, random.chance(20) ? [...most, null] : most]
  })
  return Object.fromEntries(entries)
}
