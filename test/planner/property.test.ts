/**
 * Random datasets, rows and queries: Postgres must give the rows that the evaluator gives.
 * PLANNER_WORLDS sets the number of datasets, and PLANNER_SEED the seed of the first.
 * PLANNER_FAULTS says after how many failing datasets to stop.
 */

import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import type { Question } from './ast.ts'
import { AGGREGATES } from './evaluator/aggregates.ts'
import { Refusal } from './evaluator/context.ts'
import { SQL_DIMENSIONS, SQL_MEASURES } from './fields.ts'
import { generateQuestion } from './generate/question.ts'
import { Random } from './generate/random.ts'
import { generateWorld, SHAPES } from './generate/world.ts'
import { reproduction } from './reproduction.ts'
import { deploy, type Verdict } from './trial.ts'

const USUAL_WORLDS = 33
const WORLDS = Number(process.env.PLANNER_WORLDS ?? USUAL_WORLDS)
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
function featuresOf(question: Question, { expected, seen }: Verdict): string[] {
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
  return ['non-trivial', question.form, ...seen, ...Object.keys(asked).filter((key) => asked[key])]
}

let database: TestDatabase

beforeAll(async () => {
  // The warehouse runs every statement in UTC.
  database = await createDatabase("SET jit = off; SET timezone = 'UTC'")
})

afterAll(() => database.close())

test('the planner agrees with a naive evaluator', { timeout: 60_000 + WORLDS * 5000 }, async () => {
  const shapes = Object.keys(SHAPES)
  const counts = new Map<string, number>()
  const faults: string[] = []
  for (let seed = FIRST_SEED; seed < FIRST_SEED + WORLDS && faults.length < FAULTS_SHOWN; seed++) {
    const random = new Random(seed)
    const world = generateWorld(random, shapes[seed % shapes.length])
    const trial = await deploy(database, world, `seed_${seed}`)
    for (let index = 0; index < QUERIES_PER_WORLD; index++) {
      const question = generateQuestion(random, world)
      const verdict = await trial(question)
      if (verdict.fault) {
        faults.push(
          `PLANNER_SEED=${seed} PLANNER_WORLDS=1\n${await reproduction(world, trial, question)}`,
        )
        break
      }
      const features = featuresOf(question, verdict)
      if (features.includes('non-trivial')) features.push(world.shape)
      for (const feature of new Set(features)) counts.set(feature, (counts.get(feature) ?? 0) + 1)
    }
  }
  if (faults.length > 0) expect.fail(faults.join('\n\n'))

  // A run that repeats one failure is too short to meet everything.
  if (WORLDS < USUAL_WORLDS) return
  expect(counts.get('non-trivial')).toBeGreaterThan(WORLDS * QUERIES_PER_WORLD * 0.35)
  expect(FEATURES.filter((feature) => (counts.get(feature) ?? 0) < 2)).toEqual([])
})
