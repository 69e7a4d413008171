/**
 * Random datasets, rows and queries: the warehouse must give the rows that the evaluator gives.
 * PLANNER_WORLDS sets the number of datasets (half as many have rollups, two fifths as many
 * have dense dates, and a third as many get questions for the tuning passes), and
 * PLANNER_SEED the seed of the first.
 * PLANNER_FAULTS says after how many failing datasets to stop.
 */

import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, ON_CLICKHOUSE, type TestDatabase } from '../support/database.ts'
import { field, modelsIn, type Question, type World } from './ast.ts'
import { AGGREGATES } from './evaluator/aggregates.ts'
import { Refusal } from './evaluator/context.ts'
import { SQL_DIMENSIONS, SQL_MEASURES } from './fields.ts'
import { generateAnalysis } from './generate/analysis.ts'
import { FACTS, generateDatedWorld } from './generate/dated-world.ts'
import { calendarEdges, PERIOD_FUNCTIONS } from './generate/dates.ts'
import { AGGREGATION_TYPES, DATE_GRAINS, generateBuiltWorld } from './generate/pre-aggregates.ts'
import { generateQuestion } from './generate/question.ts'
import { Random } from './generate/random.ts'
import { steerQuestion } from './generate/steered.ts'
import { generateTunable } from './generate/tunable.ts'
import { WINDOW_FUNCTIONS } from './generate/windows.ts'
import { generateWorld, SHAPES } from './generate/world.ts'
import { reproduction } from './reproduction.ts'
import { deploy, type Verdict } from './trial.ts'

const QUICK_WORLDS = 12
/** From here on a run must meet every feature, as that of `npm run test:properties` does. */
const FULL_WORLDS = 33
const WORLDS = Number(process.env.PLANNER_WORLDS ?? QUICK_WORLDS)
const FIRST_SEED = Number(process.env.PLANNER_SEED ?? 1)
const QUERIES_PER_WORLD = 50
const FAULTS_SHOWN = Number(process.env.PLANNER_FAULTS ?? 3)

const each = (names: string, suffix: string) => names.split(' ').map((name) => `${name} ${suffix}`)

const FEATURES = [
  ...Object.keys(SHAPES),
  ...Object.keys(AGGREGATES),
  ...Object.keys(SQL_MEASURES).map((name) => `measure ${name}`),
  ...[...Object.keys(SQL_DIMENSIONS), 'size', 'n_or', 'borrowed'].map(
    (name) => `dimension ${name}`,
  ),
  ...[1, 2, 3, 4].map((rank) => `path of rank ${rank}`),
  ...each(
    'plain composite where day range one-to-one many-to-many one-way inactive',
    'relationship',
  ),
  ...each('table query extend', 'model'),
  ...each('aggregate measure nested arithmetic where related', 'metric'),
  ...each('in against', 'condition'),
  ...each('dimensions measures', 'alone'),
  ...['unique', 'group', 'top', 'bottom', 'filtered rows', 'filtered groups'],
  ...['choice of paths', 'fan-out', 'empty table', 'duplicate rows'],
  ...['aql', 'structured', 'having', 'order', 'offset', 'limit', 'json filter', 'grain'],
  ...each('no-path tie fan-out', 'refused'),
]

/** A case counts for its features only if it has something to get wrong. */
function featuresOf(question: Question, { expected, seen }: Verdict, { shape }: World): string[] {
  if (expected instanceof Refusal)
    return [`${expected.message.split(':')[0].replace(' ', '-')} refused`]
  const skipped = question.measures.length > 0 ? question.dimensions.length : 0
  if (!expected.some((row) => row.slice(skipped).some(Boolean))) return []
  const asked = {
    having: question.having.length > 0,
    order: question.order.length > 0 && expected.length > 1,
    offset: question.offset > 0,
    limit: expected.length > question.limit,
    'json filter': JSON.stringify(question.filters).includes('json '),
    grain: /zoned|naive/.test(JSON.stringify(question.dimensions)),
  }
  return [
    'non-trivial',
    question.form,
    shape,
    ...seen,
    ...Object.keys(asked).filter((key) => asked[key]),
  ]
}

let database: TestDatabase

beforeAll(async () => {
  // The warehouse runs every statement in UTC.
  database = await createDatabase("SET jit = off; SET timezone = 'UTC'")
})

afterAll(() => database.close())

/** Puts questions to one world after another, and counts the features that they had. */
async function tally(
  name: string,
  worlds: number,
  makeWorld: (random: Random, shape: string) => World,
  ask: (random: Random, world: World) => Question,
  featuresIn: (question: Question, verdict: Verdict, world: World) => string[],
): Promise<(feature: string) => number> {
  const shapes = Object.keys(SHAPES)
  const counts = new Map<string, number>()
  const faults: string[] = []
  for (let seed = FIRST_SEED; seed < FIRST_SEED + worlds && faults.length < FAULTS_SHOWN; seed++) {
    const random = new Random(seed)
    const world = makeWorld(random, shapes[seed % shapes.length])
    const trial = await deploy(database, world, `${name}_seed_${seed}`)
    for (let index = 0; index < QUERIES_PER_WORLD; index++) {
      const question = ask(random, world)
      const verdict = await trial(question)
      if (verdict.fault) {
        faults.push(
          `PLANNER_SEED=${seed} PLANNER_WORLDS=1\n${await reproduction(world, trial, question)}`,
        )
        break
      }
      for (const feature of new Set(featuresIn(question, verdict, world)))
        counts.set(feature, (counts.get(feature) ?? 0) + 1)
    }
  }
  if (faults.length > 0) expect.fail(faults.join('\n\n'))
  return (feature) => counts.get(feature) ?? 0
}

const PATIENCE = { timeout: 60_000 + WORLDS * (ON_CLICKHOUSE ? 30_000 : 5000) }

test('the planner agrees with a naive evaluator', PATIENCE, async () => {
  const count = await tally('live', WORLDS, generateWorld, generateQuestion, featuresOf)

  // A run that repeats one failure is too short to be counted.
  if (WORLDS < QUICK_WORLDS) return
  expect(count('non-trivial')).toBeGreaterThan(WORLDS * QUERIES_PER_WORLD * 0.35)
  if (WORLDS < FULL_WORLDS) return
  expect(FEATURES.filter((feature) => count(feature) < 2)).toEqual([])
})

const ROLLUP_FEATURES = [
  ...AGGREGATION_TYPES.map((name) => name.replace(' ', '_')),
  ...each('aggregate measure nested arithmetic where related', 'metric'),
  ...each('dimensions measures', 'alone'),
  ...each('hour day week month quarter year fiscal_quarter fiscal_year since before', 'asked'),
  ...['fan-out', 'empty table', 'duplicate rows', 'aql', 'structured', 'having'],
  ...['several sources', 'no dimensions', 'another zone', 'persisted model'],
]

/** Only a case that read a built table counts. */
function rollupFeaturesOf(question: Question, verdict: Verdict, world: World): string[] {
  const rollups = world.preAggregates.filter((_, at) => verdict.read.includes(`world.p${at}`))
  const persisted = verdict.read.length > rollups.length ? ['persisted model'] : []
  if (rollups.length === 0) return persisted
  const met = {
    'several sources': rollups.some((it) => modelsIn(it.measures.map((m) => m.field)).length > 1),
    'no dimensions': rollups.some(({ dimensions }) => dimensions.length === 0),
    'another zone': question.timezone !== world.settings.timezone,
    'empty table': verdict.seen.has('empty table'),
  }
  return [
    ...persisted,
    ...featuresOf(question, verdict, world),
    ...Object.keys(met).filter((key) => met[key]),
    ...[...JSON.stringify(question).matchAll(/"op":"(\w+)"/g)].map(([, op]) => `${op} asked`),
  ]
}

test('answers are equal with and without built tables', PATIENCE, async () => {
  const worlds = Math.ceil(WORLDS / 2)
  const count = await tally('built', worlds, generateBuiltWorld, steerQuestion, rollupFeaturesOf)

  if (WORLDS < QUICK_WORLDS) return
  expect(count('non-trivial')).toBeGreaterThan(worlds * QUERIES_PER_WORLD * 0.2)
  if (WORLDS < FULL_WORLDS) return
  expect(ROLLUP_FEATURES.filter((feature) => count(feature) < 2)).toEqual([])
})

const after = (prefix: string, names: readonly string[]) => names.map((name) => `${prefix} ${name}`)

const ANALYSIS_FEATURES = [
  ...WINDOW_FUNCTIONS,
  ...['ignore_nulls', 'default', 'from last', 'empty frame', 'one-row partition', 'tied rows'],
  ...['NULL sorted first', 'NULL sorted last', 'finer window', 'follows from the grain'],
  ...each('rows columns sorted', 'axis'),
  ...after('window over', ['the result', 'a table', 'its own groups']),
  ...after('window in', ['select', 'filter']),
  ...each('window dimensionalize', 'dimension'),
  ...each('of_all keep_grains count_distinct median', 'coarser'),
  ...each('of_all keep_grains running', 'past a filter'),
  ...['grand_total', 'row_total', 'column_total', 'is_at_level true', 'is_at_level false'],
  ...PERIOD_FUNCTIONS.flatMap((fn) => after(fn, ['filtered', 'unfiltered', 'bucketed', 'whole'])),
  ...after('period by', [...DATE_GRAINS, 'hour', 'part']),
  ...['period in a period', 'latest day', 'running_total', 'fill_missing', 'fill'],
  ...after('rollup under', ['window', 'level', 'period', 'running']),
  ...[
    'filter on a window',
    'window over a fill',
    'several facts',
    'where metric',
    'fan-out',
    'limit',
  ],
]

function analysisFeaturesOf(question: Question, verdict: Verdict, world: World): string[] {
  const features = featuresOf(question, verdict, world)
  if (!features.includes('non-trivial')) return []
  const has = (part: unknown, text: string) => JSON.stringify(part).includes(text)
  const met = {
    'filter on a window': has(question.having, '"window"'),
    'window over a fill': features.includes('fill') && features.includes('window over the result'),
    'several facts': FACTS.every((model) => has(question.measures, `"rows","model":"${model}"`)),
    fill_missing: has(question.measures, '"fillMissing":true'),
  }
  const kinds = verdict.read.length > 0 ? question.measures.map(({ kind }) => kind) : []
  return [
    ...features,
    ...after('rollup under', kinds),
    ...Object.keys(met).filter((key) => met[key]),
  ]
}

test('windows, levels of detail, periods and fills agree with it too', PATIENCE, async () => {
  const worlds = Math.ceil(WORLDS * 0.4)
  const count = await tally(
    'dated',
    worlds,
    generateDatedWorld,
    generateAnalysis,
    analysisFeaturesOf,
  )

  if (WORLDS < QUICK_WORLDS) return
  expect(count('non-trivial')).toBeGreaterThan(worlds * QUERIES_PER_WORLD * 0.55)
  if (WORLDS < FULL_WORLDS) return
  expect(ANALYSIS_FEATURES.filter((feature) => count(feature) < 2)).toEqual([])
  for (const feature of [...PERIOD_FUNCTIONS, 'running_total', 'fill'])
    expect(count(feature), feature).toBeGreaterThan(12)
})

const FOR_BOTH_PASSES = [
  ...after('for', ['sum', 'count', 'min', 'max']),
  ...['with a filter', 'with a narrowed measure', 'with SQL of its own', 'on several keys'],
]

const TUNING_FEATURES = [
  ...after('shared', [
    ...FOR_BOTH_PASSES,
    ...after('for', ['count_distinct', 'median', 'average']),
    ...['at its own grain', 'at a coarser grain', 'with no keys', 'over two ranges'],
    ...['within a range of rows', 'within a range of groups', 'within a range, at a coarser grain'],
    ...['with a key on the many side', 'with a filter on the many side'],
  ]),
  ...after('grouped first', [...FOR_BOTH_PASSES, 'with joins beyond']),
]

test('so do tuned plans, with each pass on and off', PATIENCE, async () => {
  const worlds = Math.ceil(WORLDS / 3)
  const count = await tally('tuned', worlds, generateDatedWorld, generateTunable, featuresOf)

  if (WORLDS < QUICK_WORLDS) return
  expect(count('shared')).toBeGreaterThan(worlds * QUERIES_PER_WORLD * 0.2)
  expect(count('grouped first')).toBeGreaterThan(worlds * QUERIES_PER_WORLD * 0.04)
  if (WORLDS < FULL_WORLDS) return
  expect(TUNING_FEATURES.filter((feature) => count(feature) < 2)).toEqual([])
})

test('so do moves by months at the ends of months and of filters', PATIENCE, async () => {
  const world = generateDatedWorld(new Random(FIRST_SEED), 'star')
  const trial = await deploy(database, world, `edges_seed_${FIRST_SEED}`)
  for (const question of ['day', 'zoned'].flatMap((name) => calendarEdges(field('a', name)))) {
    if ((await trial(question)).fault) expect.fail(await reproduction(world, trial, question))
  }
})
