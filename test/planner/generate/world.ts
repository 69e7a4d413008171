import {
  call,
  type Expr,
  field,
  literal,
  type Model,
  type Relationship,
  USUAL_SETTINGS,
  type World,
} from '../ast.ts'
import { Refusal, rootContext } from '../evaluator/context.ts'
import { pathToOne } from '../evaluator/paths.ts'
import type { Random } from './random.ts'
import { generateRows } from './rows.ts'

/** Each letter is a model. `a>b` is many-to-one, `a-b` one-to-one and `a*b` many-to-many. */
export const SHAPES: Record<string, string> = {
  star: 'a>b a>c a>d',
  snowflake: 'a>b b>c c>d a>e',
  galaxy: 'a>c a>d b>c b>e',
  'shared dimensions': 'a>c a>d b>c b>d',
  chasm: 'a>c b>c c>d e>a',
  junction: 'a>b a>c d>b c>e',
  'one-to-one': 'a-b b>c d>a b-e',
  diamond: 'a>b a>c b>d c>d e>a',
  shortcut: 'a>b b>c a>c d>b d>e e>c',
  cycle: 'a>b b>c c>a d>a',
  'many-to-many': 'a*b a>c d>b',
}

/** The rows that a query model leaves out have this `n`. */
export const LEFT_OUT = 3

function relate(random: Random, link: string, index: number, active: boolean): Relationship {
  const [many, sign, one] = link
  const near = (name: string) => field(many, name)
  const far = (name: string) => field(one, name)
  const keyed = (form: Relationship['form'], from: string, to: string): Relationship => ({
    form,
    from: near(from),
    to: far(to),
    match: call('==', near(from), far(to)),
    active,
    oneWay: sign === '>' && random.chance(8),
  })
  if (sign === '-') return keyed('one-to-one', active ? 'twin' : 'id', active ? 'id' : 'twin')
  // An inactive relationship has its own key, since `with_relationships` names it by its ends.
  const key = active ? random.pick(['k0', 'k1', 'k0', 'k1', 'k_or']) : ['k2', 'n'][index % 2]
  if (sign === '*')
    return { ...keyed('many-to-many', key, 'id'), match: call('==', near('t'), far('t')) }

  const plain = keyed('plain', key, 'id')
  if (random.chance(55)) return plain
  return random.either<Relationship>(
    () => {
      const pair = keyed('composite', key, 'half')
      return { ...pair, match: call('and', pair.match, call('==', near('odd'), far('odd'))) }
    },
    () => {
      const side = random.pick(['from', 'to'] as const)
      const { model } = plain[side]
      const test = random.pick([
        call('>', field(model, 'n'), literal(0)),
        call('!=', field(model, 't_or'), literal('a')),
      ])
      return {
        ...plain,
        form: 'where',
        only: { side, test },
        match: call('and', plain.match, test),
      }
    },
    () => {
      const below = call('<', near('x'), call('+', far('id'), literal(1)))
      return {
        ...plain,
        form: 'range',
        match: call('and', call('>=', near('x'), far('id')), below),
      }
    },
    () => {
      const day = keyed('day', active ? 'zoned' : 'naive', 'day')
      return { ...day, match: call('==', call('day', day.from), day.to) }
    },
  )
}

function generateModel(
  random: Random,
  name: string,
  unique: boolean,
  earlier: Model[],
  makeRows: typeof generateRows,
): Model {
  const computed = new Map<string, Expr>([
    ['size', call('case', call('>', field(name, 'n'), literal(1)), literal('a'), literal('b'))],
    ['n_or', call('coalesce', field(name, 'n'), literal(0))],
  ])
  const bases = earlier.filter((model) => model.form === 'table' && model.primaryKey)
  if (bases.length > 0 && random.chance(20))
    return { ...random.pick(bases), name, form: 'extend', computed }
  const primaryKey = unique && random.chance(60)
  const stored = makeRows(random, unique, !primaryKey)
  const form = random.chance(20) ? 'query' : 'table'
  const rows = stored.filter((row) => form === 'table' || row.n !== LEFT_OUT)
  return { name, table: name, form, primaryKey, stored, rows, computed }
}

/** Gives a model a dimension that reads another model, where it has one row of another. */
function addBorrowed(random: Random, world: World, model: Model): void {
  const others = [...world.models.keys()].filter((other) => {
    try {
      return pathToOne(rootContext(world), model.name, other).length > 0
    } catch (error) {
      if (error instanceof Refusal) return false
      throw error
    }
  })
  if (others.length === 0) return
  const theirs = field(random.pick(others), random.pick(['t', 't_or', 'size']))
  model.computed.set('borrowed', random.pick([theirs, call('coalesce', theirs, literal('lost'))]))
}

export function generateWorld(
  random: Random,
  shape: string,
  rowsFor = (_model: string) => generateRows,
): World {
  const links = SHAPES[shape].split(' ')
  const names = [...new Set(SHAPES[shape].match(/[a-z]/g))].sort()
  const pairOf = (link: string) => [link[0], link[2]].sort().join()
  const anyLink = () => {
    const many = random.pick(names)
    return `${many}${random.pick([...'>>>>-'])}${random.pick(names.filter((name) => name !== many))}`
  }
  const extra = anyLink()
  if (random.chance(30) && !links.map(pairOf).includes(pairOf(extra))) links.push(extra)
  const spare = new Set(
    random.several([0, 1, 2, 2], () => random.either(anyLink, () => random.pick(links))),
  )
  const relationships = [
    ...links.map((link, index) => relate(random, link, index, true)),
    ...[...spare].map((link, index) => relate(random, link, index, false)),
  ].filter((one, index, all) => !all.slice(0, index).some((other) => haveSameEnds(one, other)))

  const models: Model[] = []
  for (const name of names) {
    const isOneSide = [...links, ...spare].some(
      (link) => link.endsWith(`>${name}`) || (link.includes('-') && link.includes(name)),
    )
    models.push(generateModel(random, name, isOneSide || random.chance(30), models, rowsFor(name)))
  }
  const world = {
    shape,
    settings: USUAL_SETTINGS,
    preAggregates: [],
    models: new Map(models.map((model) => [model.name, model])),
    relationships,
  }
  for (const model of models) addBorrowed(random, world, model)
  return world
}

function haveSameEnds(...pair: Relationship[]): boolean {
  const [one, other] = pair.map(({ from, to }) =>
    [from, to]
      .map(({ model, name }) => `${model}.${name}`)
      .sort()
      .join(),
  )
  return one === other
}
