import type { Dataset, Model, Relationship } from '../dataset/dataset.ts'
import { known, Mistake } from '../mistake.ts'
import { modifierKey, type Override } from './expression.ts'

export interface Step {
  readonly relationship: Relationship
  readonly from: Model
  readonly to: Model
  readonly toMany: boolean
  /** The same step taken backwards would be to many. */
  readonly fromMany: boolean
  readonly weight: number
}

export type Path = readonly Step[]

/** How a path has gone so far, from the rows being counted. Later shapes rank worse. */
type Shape = 'level' | 'up' | 'down' | 'junction' | 'mixed'

const TIERS: Readonly<Record<Shape, number>> = { level: 1, up: 1, down: 2, junction: 3, mixed: 4 }

/** Enough equally good paths to show that a choice is ambiguous. */
const PATHS_KEPT = 3
const MOST_SEARCH_STEPS = 200_000

interface Arrival {
  readonly model: Model
  readonly shape: Shape
  readonly length: number
  readonly paths: Path[]
}

const DEFAULT_LINKS: WeakMap<Dataset, Links> = new WeakMap()

export function linksOf(dataset: Dataset): Links {
  const links = DEFAULT_LINKS.get(dataset) ?? new Links(dataset, [])
  DEFAULT_LINKS.set(dataset, links)
  return links
}

const RULE_LINKS: WeakMap<Dataset, Links> = new WeakMap()

/** The links that row rules travel along. */
export function ruleLinksOf(dataset: Dataset): Links {
  const links = RULE_LINKS.get(dataset) ?? new Links(dataset, [], true)
  RULE_LINKS.set(dataset, links)
  return links
}

export function isToOne(path: Path): boolean {
  return path.every(({ toMany }) => !toMany)
}

export function describePath(path: Path): string {
  const steps = path.map(({ relationship: { stored } }) => {
    const sign = stored.cardinality === 'one_to_one' ? '-' : '>'
    return `${stored.from.model}.${stored.from.field} ${sign} ${stored.to.model}.${stored.to.field}`
  })
  const models = [known(path[0]).from, ...path.map(({ to }) => to)]
  return `${models.map(({ name }) => name).join(' → ')} (${steps.join(', ')})`
}

/** A dataset's relationships as some overrides leave them, and the best paths along them. */
export class Links {
  readonly dataset: Dataset
  readonly key: string
  /** The outermost call first. Each outweighs those before it. */
  private readonly layers: readonly (readonly Override[])[]
  private readonly steps = new Map<Model, Step[]>()
  private readonly arrivals = new Map<Model, Map<Model, Arrival[]>>()
  private readonly toOne = new Map<Model, Map<Model, number>>()
  private readonly settled = new Map<Model, Map<Model, Path>>()

  constructor(
    dataset: Dataset,
    layers: readonly (readonly Override[])[],
    forRules: boolean = false,
  ) {
    this.dataset = dataset
    this.layers = layers
    this.key = layers.map((overrides) => modifierKey({ kind: 'relationships', overrides })).join()
    for (const relationship of dataset.relationships) this.add(relationship, forRules)
  }

  with(overrides: readonly Override[]): Links {
    return overrides.length === 0 ? this : new Links(this.dataset, [...this.layers, overrides])
  }

  /** The one path by which a grouping or a filter on `target` reaches the rows of `source`. */
  path(source: Model, target: Model): Path {
    if (source === target) return []
    const settled = this.settled.get(source)?.get(target)
    if (settled) return settled
    const [best, ...rivals] = this.bestPaths(source, target)
    if (!best) throw this.noPath(source, target)
    if (rivals.length === 0) {
      this.settled.set(source, (this.settled.get(source) ?? new Map()).set(target, best))
      return best
    }
    const paths = [best, ...rivals].slice(0, PATHS_KEPT).map(describePath).join('; or ')
    throw new Mistake(
      undefined,
      'ambiguous-path',
      `"${source.name}" and "${target.name}" are linked by several equally good paths: ${paths}`,
      'choose one with with_relationships(…), or make a relationship inactive',
    )
  }

  reaches(source: Model, target: Model): boolean {
    return this.arrivalsFrom(source).has(target)
  }

  /** The length of the shortest path on which each row of `source` has at most one `target`. */
  stepsToOne(source: Model, target: Model): number | undefined {
    return this.lengthsToOne(source).get(target)
  }

  /** The weight of the heaviest relationship on the best path. */
  weightBetween(source: Model, target: Model): number {
    if (this.layers.length === 0) return 0
    const [best = []] = this.bestPaths(source, target)
    return Math.max(0, ...best.map(({ weight }) => weight))
  }

  private add(relationship: Relationship, forRules: boolean): void {
    let { active, oneWay } = relationship.stored
    if (forRules) oneWay = relationship.stored.rulesOneWay ?? oneWay
    let weight = 0
    for (const [depth, overrides] of this.layers.entries()) {
      const override = overrides.findLast((entry) => entry.relationship === relationship)
      if (!override) continue
      active = override.active
      oneWay = override.oneWay
      weight = depth + 1
    }
    if (!active) return
    const { from, to, stored } = relationship
    const toMany = stored.cardinality === 'many_to_many'
    const fromMany = stored.cardinality !== 'one_to_one'
    this.stepsFrom(from).push({ relationship, from, to, toMany, fromMany, weight })
    if (oneWay) return
    const back = { relationship, from: to, to: from, toMany: fromMany, fromMany: toMany, weight }
    this.stepsFrom(to).push(back)
  }

  private stepsFrom(model: Model): Step[] {
    const steps = this.steps.get(model) ?? []
    this.steps.set(model, steps)
    return steps
  }

  /** Asked of every model in turn, so it keeps no paths and never walks the whole dataset. */
  private lengthsToOne(source: Model): Map<Model, number> {
    const cached = this.toOne.get(source)
    if (cached) return cached
    const lengths = new Map([[source, 0]])
    for (const [model, length] of lengths) {
      for (const { to, toMany } of this.stepsFrom(model)) {
        if (!toMany && !lengths.has(to)) lengths.set(to, length + 1)
      }
    }
    this.toOne.set(source, lengths)
    return lengths
  }

  /** The best tier wins, then the heaviest relationships, then the fewest steps. */
  private bestPaths(source: Model, target: Model): readonly Path[] {
    const arrivals = this.arrivalsFrom(source).get(target) ?? []
    const tier = Math.min(...arrivals.map(({ shape }) => TIERS[shape]))
    const inTier = arrivals.filter(({ shape }) => TIERS[shape] === tier)
    if (inTier.length > 0 && this.layers.length > 0) return this.heaviest(source, target, tier)
    return inTier.filter(({ length }) => length === inTier[0]?.length).flatMap(({ paths }) => paths)
  }

  /**
   * The shortest paths of each shape to each model, breadth first. One that visits a model twice
   * is never the best, since leaving the loop out gives a shorter one in a tier no worse.
   */
  private arrivalsFrom(source: Model): Map<Model, Arrival[]> {
    const cached = this.arrivals.get(source)
    if (cached) return cached
    const start: Arrival = { model: source, shape: 'level', length: 0, paths: [[]] }
    const arrivals = new Map([[source, [start]]])
    const queue = [start]
    for (const here of queue) {
      for (const step of this.stepsFrom(here.model)) {
        const shape = shapeAfter(here.shape, step)
        const earlier = arrivals.get(step.to) ?? []
        if (earlier.some((it) => it.length <= here.length && it.shape === shape)) continue
        let arrival = earlier.find((it) => it.shape === shape)
        if (!arrival) {
          arrival = { model: step.to, shape, length: here.length + 1, paths: [] }
          arrivals.set(step.to, [...earlier, arrival])
          queue.push(arrival)
        }
        for (const path of here.paths) {
          if (arrival.paths.length < PATHS_KEPT) arrival.paths.push([...path, step])
        }
      }
    }
    this.arrivals.set(source, arrivals)
    return arrivals
  }

  /** A longer path can win by weight, so every path in the tier is tried. */
  private heaviest(source: Model, target: Model, tier: number): readonly Path[] {
    let best: Path[] = []
    let budget = MOST_SEARCH_STEPS
    const visit = (model: Model, shape: Shape, path: Path): void => {
      if (model === target) {
        const order = best[0] ? compareWeighted(path, best[0]) : -1
        if (order <= 0) best = order < 0 ? [path] : [...best, path].slice(0, PATHS_KEPT)
        return
      }
      for (const step of this.stepsFrom(model)) {
        if (budget-- === 0) {
          const message = `there are too many paths from "${source.name}" to "${target.name}" to compare`
          throw new Mistake(undefined, 'too-complex', message, "make some relationships 'one_way'")
        }
        const next = shapeAfter(shape, step)
        const loops = step.to === source || path.some(({ to }) => to === step.to)
        if (!loops && TIERS[next] <= tier) visit(step.to, next, [...path, step])
      }
    }
    visit(source, 'level', [])
    return best
  }

  private noPath(source: Model, target: Model): Mistake {
    const allOpen = this.dataset.relationships.map((relationship) => ({
      relationship,
      active: true,
      oneWay: false,
    }))
    const blocked = this.with(allOpen).arrivalsFrom(source).get(target)?.[0]?.paths[0]
    return new Mistake(
      undefined,
      'no-path',
      `there is no path from "${target.name}" to the rows of "${source.name}"`,
      blocked
        ? `${describePath(blocked)} has a step that is inactive, or one-way in the other direction`
        : `add a relationship to the dataset "${this.dataset.name}"`,
    )
  }
}

function shapeAfter(shape: Shape, { toMany, fromMany }: Step): Shape {
  const opening = shape === 'level' || shape === 'down'
  if (toMany && !opening) return 'mixed'
  if (toMany) return fromMany ? 'junction' : 'down'
  if (!fromMany) return shape
  if (shape === 'level') return 'up'
  return shape === 'down' ? 'junction' : shape
}

/** Negative when `a` is the better. */
function compareWeighted(a: Path, b: Path): number {
  const weights = (path: Path): number[] => path.map(({ weight }) => weight).sort((x, y) => y - x)
  const [ofA, ofB] = [weights(a), weights(b)]
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const difference = (ofB[index] ?? 0) - (ofA[index] ?? 0)
    if (difference !== 0) return difference
  }
  return a.length - b.length
}
