import { type Context, type Edge, Refusal } from './context.ts'

export interface Step extends Edge {
  readonly start: string
  readonly end: string
  readonly to: 'one' | 'many' | 'either'
}

export type Path = readonly Step[]

export function stepsFrom(context: Context, start: string): Step[] {
  return context.edges.flatMap((edge): Step[] => {
    const { from, to, form, oneWay } = edge.relationship
    const both = form === 'one-to-one' ? 'either' : form === 'many-to-many' ? 'many' : undefined
    if (from.model === start) return [{ ...edge, start, end: to.model, to: both ?? 'one' }]
    if (to.model !== start || oneWay) return []
    return [{ ...edge, start, end: from.model, to: both ?? 'many' }]
  })
}

function allPaths(context: Context, start: string, end: string, visited: string[]): Path[] {
  if (start === end) return [[]]
  return stepsFrom(context, start)
    .filter((step) => !visited.includes(step.end))
    .flatMap((step) =>
      allPaths(context, step.end, end, [...visited, start]).map((rest) => [step, ...rest]),
    )
}

function rankOf(path: Path): number {
  const letters = { one: 'o', many: 'm', either: '' }
  const shape = path
    .map(({ to, relationship }) => (relationship.form === 'many-to-many' ? 'mo' : letters[to]))
    .join('')
  return [/^o*$/, /^m*$/, /^m*o*$/, /^/].findIndex((pattern) => pattern.test(shape)) + 1
}

function comparePaths(a: Path, b: Path): number {
  // No number of lighter relationships adds up to a heavier one.
  const weightOf = (path: Path) => path.reduce((total, { weight }) => total + 100 ** weight - 1, 0)
  return rankOf(a) - rankOf(b) || weightOf(b) - weightOf(a) || a.length - b.length
}

/** The best path, whether or not another is as good. */
export function nearestPath(context: Context, start: string, end: string): Path | undefined {
  return allPaths(context, start, end, []).sort(comparePaths)[0]
}

export function reachesOne(context: Context, start: string, end: string): boolean {
  const path = nearestPath(context, start, end)
  return path !== undefined && rankOf(path) === 1
}

export function pathBetween(context: Context, start: string, end: string): Path {
  const [best, second] = allPaths(context, start, end, []).sort(comparePaths)
  if (best === undefined) throw new Refusal(`no path: ${start} to ${end}`)
  if (second && comparePaths(best, second) === 0) throw new Refusal(`tie: ${start} to ${end}`)
  if (second) context.seen.add('choice of paths')
  if (best.length > 0) context.seen.add(`path of rank ${rankOf(best)}`)
  for (const { relationship, end } of best) {
    context.seen.add(`${relationship.form} relationship`)
    context.seen.add(`${context.world.models.get(end)?.form} model`)
    if (relationship.oneWay) context.seen.add('one-way relationship')
    if (!relationship.active) context.seen.add('inactive relationship')
  }
  return best
}

export function pathToOne(context: Context, start: string, end: string): Path {
  const path = pathBetween(context, start, end)
  if (rankOf(path) > 1) throw new Refusal(`fan-out: ${start} to ${end}`)
  return path
}

/** The model that has one row of each of `models`: one of them, or else the nearest. */
function linkOf(context: Context, models: readonly string[]): string | undefined {
  const reachesAll = (start: string) => models.every((end) => reachesOne(context, start, end))
  if (models.some(reachesAll)) return models.find(reachesAll)
  const steps = (start: string) => models.flatMap((end) => nearestPath(context, start, end) ?? [])
  const weight = (start: string) => Math.max(...steps(start).map((step) => step.weight))
  const byNearness = (a: string, b: string) =>
    weight(b) - weight(a) || steps(a).length - steps(b).length
  const [link, second] = [...context.world.models.keys()].filter(reachesAll).sort(byNearness)
  if (second && byNearness(link, second) === 0) throw new Refusal(`tie: ${link} or ${second}`)
  return link
}

/** The models whose rows give the combinations of dimensions on `models`. */
export function sourcesOf(context: Context, models: readonly string[]): string[] {
  const reaches = (a: string, b: string) => nearestPath(context, a, b) !== undefined
  const between = (start: string, end: string) =>
    reaches(start, end) || !reaches(end, start) ? pathBetween(context, start, end) : []
  const link = linkOf(context, models)
  const starts = link ? [link] : models
  const steps = starts.flatMap((start) => models.flatMap((end) => between(start, end)))
  const involved = [...new Set([...starts, ...steps.map(({ end }) => end)])]
  const isFiner = (a: string, b: string) => reachesOne(context, a, b) && !reachesOne(context, b, a)
  const finest = involved.filter((model) => !involved.some((other) => isFiner(other, model)))
  const able = finest.filter((start) => models.every((end) => reaches(start, end)))
  return able.length > 0 ? able : finest
}
