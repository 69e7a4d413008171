/** A world with rules, its tenants, and the questions that they ask. */

import type { Question, World } from '../ast.ts'
import { generateAnalysis } from '../generate/analysis.ts'
import { generateDatedWorld } from '../generate/dated-world.ts'
import { generateBuiltWorld } from '../generate/pre-aggregates.ts'
import { generateQuestion } from '../generate/question.ts'
import { Random } from '../generate/random.ts'
import { generateAttributes, withRules } from '../generate/rules.ts'
import { steerQuestion } from '../generate/steered.ts'
import { generateTunable } from '../generate/tunable.ts'
import { generateWorld, SHAPES } from '../generate/world.ts'
import { withTrap } from './others.ts'
import { type Attributes, shareOf } from './share.ts'

export interface Tenant {
  readonly attributes: Attributes
  readonly share: World
  /** The features of its attributes, and of the paths that the rules took. */
  readonly seen: Set<string>
}

const KINDS = [
  [generateWorld, generateQuestion],
  [generateBuiltWorld, steerQuestion],
  [generateDatedWorld, generateAnalysis],
] as const

const sizeOf = ({ models }: World) => [...models.values()].flatMap(({ rows }) => rows).length

function generateTenant(random: Random, world: World): Tenant {
  const attributes = generateAttributes(random, world)
  const paths = new Set<string>()
  const share = shareOf(world, attributes, paths)
  const forms = Object.values(attributes).map((value) =>
    Array.isArray(value) ? (value.length > 0 ? 'list' : 'empty list') : 'single value',
  )
  const seen = new Set([...forms, ...[...paths].map((it) => `rule over ${it}`)])
  const isTelling = sizeOf(share) > sizeOf(world) / 5 && sizeOf(share) < sizeOf(world)
  return isTelling || random.chance(20)
    ? { attributes, share, seen }
    : generateTenant(random, world)
}

export function generateCase(seed: number, questionCount: number) {
  const random = new Random(seed)
  const shapes = Object.keys(SHAPES)
  const [makeWorld, ask] = KINDS[seed % KINDS.length]
  const world = withRules(random, makeWorld(random, shapes[seed % shapes.length]))
  const tenants = random.several([2], () => generateTenant(random, world))
  // Which rows such a relationship links depends on the zone, and a share is made for one zone.
  const isZoned = world.relationships.some(({ form }) => form === 'day')
  const zone = isZoned && { timezone: world.settings.timezone }
  const draw = (from: Random, count: number, make: typeof generateTunable, trapped: number) =>
    from.several([count], (): Question => {
      const question = { ...make(from, world), ...zone }
      return from.chance(trapped) ? withTrap(from, question) : question
    })
  const questions = [
    ...draw(random, questionCount, ask, 20),
    ...draw(new Random(-seed), Math.ceil(questionCount / 2), generateTunable, 40),
  ]
  return { random, world, tenants, questions }
}
