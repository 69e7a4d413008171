import type { Model } from '../dataset/dataset.ts'
import { Mistake } from '../mistake.ts'
import type { Links } from './paths.ts'

/** The model among `models` that reaches all the others with no step to many. */
export function finestOf(models: readonly Model[], links: Links): Model | undefined {
  return models.find((model) => distanceToAll(model, models, links) !== undefined)
}

/** The models whose rows give the combinations of some dimensions, where no measure does. */
export function driversOf(models: readonly Model[], links: Links): readonly Model[] {
  if (models.length <= 1) return models
  const root = finestOf(models, links) ?? junctionOf(models, links)
  const ends = root ? [root] : models
  const involved = new Set(ends)
  for (const source of ends) {
    for (const target of models) {
      if (!root && !links.reaches(source, target) && links.reaches(target, source)) continue
      for (const { to } of links.path(source, target)) involved.add(to)
    }
  }
  // Several are left across a one-to-one relationship, and on the many sides of a shared parent.
  const isAbove = (model: Model, other: Model): boolean =>
    links.stepsToOne(other, model) !== undefined && links.stepsToOne(model, other) === undefined
  const finest = [...involved].filter((model) => ![...involved].some((it) => isAbove(model, it)))
  const reaching = finest.filter((model) => models.every((it) => links.reaches(model, it)))
  return reaching.length > 0 ? reaching : finest
}

function distanceToAll(model: Model, targets: readonly Model[], links: Links): number | undefined {
  let total = 0
  for (const target of targets) {
    const steps = links.stepsToOne(model, target)
    if (steps === undefined) return undefined
    total += steps
  }
  return total
}

/** The nearest model that is not named and that links them all, as order lines do. */
function junctionOf(models: readonly Model[], links: Links): Model | undefined {
  const candidates = [...links.dataset.models.values()].flatMap((model) => {
    const distance = distanceToAll(model, models, links)
    if (distance === undefined) return []
    const weight = Math.max(...models.map((target) => links.weightBetween(model, target)))
    return [{ model, distance, weight }]
  })
  const [best, ...others] = candidates.sort(
    (a, b) => b.weight - a.weight || a.distance - b.distance,
  )
  if (!best) return undefined
  const rivals = others.filter((it) => it.distance === best.distance && it.weight === best.weight)
  if (rivals.length === 0) return best.model
  const quoted = (list: readonly Model[]): string[] => list.map(({ name }) => `"${name}"`)
  const junctions = quoted([best, ...rivals].map(({ model }) => model))
  throw new Mistake(
    undefined,
    'ambiguous-path',
    `${quoted(models).join(' and ')} are linked equally well through ${junctions.join(' or through ')}`,
    'add a measure of one of those, or choose a path in the relationships section',
  )
}
