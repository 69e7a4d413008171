/** Judges a tenant's answer, and says which features it had. */

import type { Question, World } from '../ast.ts'
import { Refusal } from '../evaluator/context.ts'
import { areSame, expectation, type Verdict } from '../trial.ts'
import { type Answer, areEqual } from './answers.ts'
import type { Tenant } from './cases.ts'
import { outOfReach } from './share.ts'

const describe = ({ rows, error, sql = '' }: Answer) =>
  error ? `${error.code}: ${error.message}` : `${JSON.stringify(rows)}\n${sql}`

export function readsBorrowedRow({ share }: Tenant, question: Question): boolean {
  const seen = new Set<string>()
  return !(expectation(share, question, seen) instanceof Refusal) && seen.has('borrowed row')
}

/** `alone` is the admin's answer on the tenant's share. */
export function judge(
  world: World,
  { share }: Tenant,
  question: Question,
  received: Answer,
  alone: Answer,
): Verdict {
  const seen = new Set<string>()
  const evaluated = expectation(share, question, seen)
  const unreached = outOfReach(world)
  const verdict = (isRight: boolean, expected: Verdict['expected']) => ({
    expected,
    seen,
    read: received.read,
    fault: isRight ? undefined : describe(received),
  })

  if (received.error?.code === 'unreachable-rule') {
    const isNamed = unreached.some((model) => received.error.message.startsWith(`"${model}"`))
    return verdict(isNamed, new Refusal(`out of reach: ${unreached}`))
  }
  if (alone.error) return verdict(areEqual(received, alone), new Refusal(describe(alone)))
  const counted = question.measures.flatMap((it) =>
    it.kind === 'measure' ? it.model : it.kind === 'aggregate' ? it.from.model : [],
  )
  if (counted.some((model) => unreached.includes(model)))
    return verdict(false, new Refusal(`out of reach: ${unreached}`))
  if (seen.has('borrowed row') && !(evaluated instanceof Refusal))
    return verdict(!received.error && areSame(evaluated, received.rows as string[][]), evaluated)
  return verdict(areEqual(received, alone), alone.rows as string[][])
}

/** A case counts for its features only if the rules left it something, and took something away. */
export function featuresOf(
  world: World,
  tenant: Tenant,
  { seen, read }: Verdict,
  received: Answer,
  whole: Answer,
): string[] {
  if (received.error) return [`${received.error.code} refused`]
  if (areEqual(received, whole)) return []
  if (tenant.seen.has('empty list')) return ['empty list']
  if (!received.rows.flat().some((value) => value && value !== '0')) return []
  const met = {
    'several rules': world.rules.length > 1,
    'one rule': world.rules.length === 1,
    'beside a model out of reach': outOfReach(world).length > 0,
    rlp_propagation: world.relationships.some((it) => it.active && it.rulesOneWay !== undefined),
    rollup: read.some((name) => name.startsWith('world.')),
    'persisted model': read.some((name) => !name.startsWith('world.')),
    hit: received.cacheStatus?.startsWith('ledge; hit'),
    fenced: /offset 0|limit 9223372036854775807/.test(received.sql ?? ''),
  }
  return [
    'telling',
    world.shape,
    ...seen,
    ...tenant.seen,
    ...(received.tuning ?? []),
    ...world.rules.flatMap(({ operator }) => operator ?? []),
    ...Object.keys(met).filter((key) => met[key]),
  ]
}
