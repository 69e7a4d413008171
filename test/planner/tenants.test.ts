/**
 * For any query, a tenant's answer equals the admin's on a database that holds only its rows.
 *
 * A tenant's rows of a model are those that the rules keep, taken as filters of one query. The row
 * is followed to each rule's model along the best path of active relationships, in the directions
 * of `rlp_propagation`. It is the tenant's if one choice of linked rows passes every rule. A step to
 * one that finds nothing reads as NULLs, and a step to many that finds nothing passes no rule. A
 * null in an attribute matches nothing. tenants/share.ts is this definition as code.
 *
 * Two cases lie outside the equation, since a filter does not hide what the kept rows refer to.
 * - A rule has no path to a model, or no best one. To count or list that model's rows is an error,
 *   and so is a window over them. They still describe the tenant's rows that refer to them.
 * - A tenant's row refers to a shared row that is not the tenant's, as a wish does to a product
 *   that only others bought. That row is borrowed: a step to one reads its fields, and nothing
 *   counts it, lists it or sees it in a window. No database gives the admin that answer, so the
 *   evaluator does. A row that has one row of a rule's model, and fails the rule, is never borrowed.
 *
 * Nothing else reaches a tenant: its answers and errors stay as they are when any rows but its own
 * and those that they refer to are removed, changed or added.
 *
 * TENANT_WORLDS sets the number of datasets that run in this process, TENANT_DEPLOYED the number
 * that are pushed to a Worker, TENANT_QUESTIONS the queries on each, and TENANT_SEED the first seed.
 */

import { afterAll, beforeAll, expect, test } from 'vitest'
import { createDatabase, ON_CLICKHOUSE, type TestDatabase } from '../support/database.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import type { Question } from './ast.ts'
import { printTables } from './print/project.ts'
import { reproduction } from './reproduction.ts'
import { type Answer, areEqual, serve } from './tenants/answers.ts'
import { generateCase } from './tenants/cases.ts'
import { deploy } from './tenants/deployed.ts'
import { hasTrap, withOthersEdited } from './tenants/others.ts'
import { featuresOf, judge, readsBorrowedRow } from './tenants/verdict.ts'

const QUICK_WORLDS = 5
/** From here on a run must meet every feature, as that of `npm run test:properties` does. */
const FULL_WORLDS = 12
const WORLDS = Number(process.env.TENANT_WORLDS ?? QUICK_WORLDS)
const FIRST_SEED = Number(process.env.TENANT_SEED ?? 1)
const DEPLOYED = Number(process.env.TENANT_DEPLOYED ?? 3)
const QUESTIONS = Number(process.env.TENANT_QUESTIONS ?? 15)
const FAULTS_SHOWN = Number(process.env.PLANNER_FAULTS ?? 3)
const PATIENCE = { timeout: 60_000 + (WORLDS + DEPLOYED) * (ON_CLICKHOUSE ? 60_000 : 10_000) }

const FEATURES = [
  ...['one rule', 'several rules', 'single value', 'list', 'empty list', 'is_not', 'not_null'],
  ...[1, 2, 3, 4].map((rank) => `rule over path of rank ${rank}`),
  ...['composite', 'where', 'day', 'range', 'one-to-one', 'many-to-many', 'one-way'].map(
    (form) => `rule over ${form} relationship`,
  ),
  ...['rule over query model', 'rule over extend model', 'rule over choice of paths'],
  ...['rlp_propagation', 'unreachable-rule refused', 'borrowed row', 'fenced'],
  ...['window', 'level', 'period', 'running', 'related', 'nested', 'scan', 'where'].map(
    (kind) => `${kind} metric`,
  ),
  ...['window dimension', 'dimensionalize dimension', 'in condition', 'against condition'],
  ...['dimensions alone', 'measures alone', 'fill', 'latest day', 'inactive relationship'],
  ...['rollup', 'persisted model', 'others removed', 'others changed', 'others added'],
  'trap that only the admin sprang',
  ...['shared under a rule', 'shared behind a fence'],
  ...['grouped first under a rule', 'grouped first behind a fence'],
]

let database: TestDatabase
let worker: TestWorker

beforeAll(async () => {
  database = await createDatabase("SET jit = off; SET timezone = 'UTC'")
  worker = await startWorker(database.env)
})

afterAll(async () => {
  await worker?.stop()
  await database?.close()
})

function counter() {
  const counts: Record<string, number> = {}
  const count = (features: string[]) => {
    for (const feature of new Set(features)) counts[feature] = (counts[feature] ?? 0) + 1
  }
  return { counts, count }
}

/** Describes the world's first fault, if it has one. */
async function faultIn(seed: number, count: (features: string[]) => void) {
  const { random, world, tenants, questions } = generateCase(seed, QUESTIONS)
  const all = await serve(database, world, `all_seed_${seed}`)
  const own = await serve(database, tenants[0].share, `own_seed_${seed}`)
  const wholes = await Promise.all(questions.map((question) => all.ask(question)))
  const answers: Answer[] = []

  for (const tenant of tenants) {
    await own.load(tenant.share)
    const trial = async (question: Question) => {
      const received = await all.ask(question, tenant.attributes)
      return { received, ...judge(world, tenant, question, received, await own.ask(question)) }
    }
    for (const [at, question] of questions.entries()) {
      const { received, ...verdict } = await trial(question)
      if (verdict.fault)
        return `${JSON.stringify(tenant.attributes)}\n${await reproduction(world, trial, question)}`
      count(['asked', ...featuresOf(world, tenant, verdict, received, wholes[at])])
      answers.push(received)
    }
  }

  const [{ attributes }] = tenants
  const edits = new Set<string>()
  await all.load(withOthersEdited(random, world, attributes, edits))
  for (const [at, question] of questions.entries()) {
    const after = await all.ask(question, attributes)
    if (!areEqual(after, answers[at]))
      return `others' rows changed an answer: ${JSON.stringify([question, answers[at], after])}`
    const forAdmin = await all.ask(question).catch((error: Error) => {
      if (!hasTrap(question) || !/invalid input syntax|Cannot parse/.test(error.message))
        throw error
    })
    if (!forAdmin) count(after.rows ? ['trap that only the admin sprang'] : [])
    count(['asked again', ...(forAdmin && areEqual(forAdmin, wholes[at]) ? [] : edits)])
  }
  return undefined
}

test('a tenant gets the answer of its own rows, whatever the others hold', PATIENCE, async () => {
  const { counts, count } = counter()
  const faults: string[] = []
  for (let seed = FIRST_SEED; seed < FIRST_SEED + WORLDS && faults.length < FAULTS_SHOWN; seed++) {
    const fault = await faultIn(seed, count).catch((error: Error) => error.stack)
    if (fault) faults.push(`TENANT_SEED=${seed} TENANT_WORLDS=1\n${fault}`)
  }
  if (faults.length > 0) expect.fail(faults.join('\n\n'))

  // A run that repeats one failure is too short to be counted.
  if (WORLDS < QUICK_WORLDS) return
  expect(counts.telling).toBeGreaterThan(counts.asked / 5)
  if (WORLDS < FULL_WORLDS) return
  expect(FEATURES.filter((feature) => !counts[feature])).toEqual([])
})

async function askDeployed(seed: number, count: (features: string[]) => void) {
  const { random, world, tenants, ...generated } = generateCase(seed, QUESTIONS)
  const questions = generated.questions.filter((question) =>
    tenants.every((tenant) => !readsBorrowedRow(tenant, question)),
  )
  const askAll = await deploy(worker, database, world, `all_${seed}`)
  const askOwn = await deploy(worker, database, tenants[0].share, `own_${seed}`)
  const uncached = { headers: { 'cache-control': 'no-cache' } }
  const callers = []
  for (const tenant of tenants) {
    await database.exec(printTables(tenant.share, `own_${seed}`))
    const alone = await Promise.all(questions.map((question) => askOwn(question, uncached)))
    callers.push({ tenant, alone, token: await worker.jwt({ attributes: tenant.attributes }) })
  }

  for (const [at, question] of questions.entries()) {
    // The admin's answer is in the cache before any tenant asks.
    const whole = await askAll(question)
    const check = async ({ tenant, alone, token }) => {
      const received = await askAll(question, { token })
      const verdict = judge(world, tenant, question, received, alone[at])
      expect(verdict.fault, `TENANT_SEED=${seed} ${JSON.stringify(question)}`).toBeUndefined()
      count(['asked', ...featuresOf(world, tenant, verdict, received, whole)])
    }
    await Promise.all([...callers, random.pick(callers)].map(check))
    await Promise.all(callers.map(check))
  }
}

test('so it does through the Worker, with tokens that share its cache', PATIENCE, async () => {
  const { counts, count } = counter()
  for (let seed = FIRST_SEED; seed < FIRST_SEED + DEPLOYED; seed++) await askDeployed(seed, count)

  if (DEPLOYED < 3) return
  expect(counts.hit).toBeGreaterThan(counts.telling / 3)
  expect(counts.telling).toBeGreaterThan(counts.asked / 5)
  expect(['rollup', 'persisted model'].filter((feature) => !counts[feature])).toEqual([])
})
