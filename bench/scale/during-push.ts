import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Workerd } from '../../cli/worker/workerd.ts'
import { known } from '../../compiler/mistake.ts'
import { noteOutcome } from '../goals.ts'
import { printTable } from '../measure.ts'
import type { Stage } from '../stage.ts'
import { type Answer, ask, assertScaleRows, type Endpoint, NO_STORE } from './asking.ts'
import { modelFiles } from './one-dataset.ts'
import { scaleProject } from './project.ts'
import { type Remote, startRemote } from './remote.ts'
import { startServer } from './server.ts'

const MODELS: number = 1000
const PROJECT: string = 'busy'
const ROUNDS: number = 3
const INTERVAL_MS: number = 10
const QUIET_MS: number = 2500
/** Longer than a location may serve the version before. */
const SETTLE_MS: number = 2100

const { tables, aml, query } = scaleProject(MODELS)

interface Sample {
  readonly time: number
  readonly answer: Answer
}

interface Arrangement {
  readonly name: string
  readonly endpoint: Endpoint
  readonly seesPushes: boolean
  readonly quiet: Sample[]
  readonly pushing: Sample[]
}

/**
 * Queries on a project while a push changes all its models. Local workerd runs every isolate on one
 * thread, so they are also sent to a second workerd, which shares the stored state, and to a third,
 * which shares only the cores and Postgres.
 */
export async function duringPush(stage: Stage): Promise<void> {
  await stage.load(tables)
  const started: Workerd[] = []
  try {
    const remote = await startRemote(stage)
    started.push(remote)
    const first = await remote.push(PROJECT, aml)
    const server = await startServer(stage, remote)
    started.push(server)
    const bystander = await startRemote(stage)
    started.push(bystander)
    await bystander.push(PROJECT, aml)

    const apart = arrangement('Another, on the same storage', server, true)
    const arrangements = [
      arrangement('The one that compiles', remote, true),
      apart,
      arrangement('Another, on storage of its own', bystander, false),
    ]
    await measure(remote, first, arrangements)
    report(arrangements)
    const work = 'Queries while another process compiles a push, p99'
    noteOutcome({ work, beside: 'With no push', ratio: ratioOf(apart), goal: 2 })
  } finally {
    for (const workerd of started.toReversed()) await workerd.stop()
  }
}

function arrangement(name: string, endpoint: Endpoint, seesPushes: boolean): Arrangement {
  return { name, endpoint, seesPushes, quiet: [], pushing: [] }
}

async function measure(
  remote: Remote,
  firstVersion: string,
  arrangements: readonly Arrangement[],
): Promise<void> {
  const factors = new Map([[firstVersion, 1]])
  for (const { endpoint } of arrangements) await queryWhile(endpoint, sleep(QUIET_MS))
  for (let round = 0; round < ROUNDS; round++) {
    for (const { endpoint, seesPushes, quiet, pushing } of arrangements) {
      const factor = factors.size + 1
      await remote.checkout(PROJECT).commit(modelFiles(MODELS, factor))
      await queryWhile(endpoint, sleep(INTERVAL_MS * 20))
      quiet.push(...(await queryWhile(endpoint, sleep(QUIET_MS))))
      const push = remote.checkout(PROJECT).push()
      pushing.push(...(await queryWhile(endpoint, push)))
      factors.set(await push, factor)
      if (round < ROUNDS - 1) continue
      await sleep(SETTLE_MS)
      assertScaleRows(await ask(endpoint, PROJECT, query), seesPushes ? factor : 1)
    }
  }
  for (const { answer } of arrangements.flatMap(({ quiet, pushing }) => [...quiet, ...pushing])) {
    assertScaleRows(answer, known(factors.get(answer.version)))
  }
}

/** Sends at a fixed rate whatever comes back, since a client that waited would meet a stall once. */
async function queryWhile(endpoint: Endpoint, work: Promise<unknown>): Promise<Sample[]> {
  const samples: Promise<Sample>[] = []
  const send = async (): Promise<Sample> => {
    const started = performance.now()
    const answer = await ask(endpoint, PROJECT, query, NO_STORE)
    return { time: performance.now() - started, answer }
  }
  const timer = setInterval(() => {
    const sample = send()
    // A failure is thrown below, once the work has ended.
    sample.catch(() => {})
    samples.push(sample)
  }, INTERVAL_MS)
  await work.finally(() => clearInterval(timer))
  assert(samples.length > 0, 'the work ended before any query was sent')
  return Promise.all(samples)
}

function ratioOf({ quiet, pushing }: Arrangement): number {
  return quantile(pushing, 0.99) / quantile(quiet, 0.99)
}

function report(arrangements: readonly Arrangement[]): void {
  const cells = (samples: readonly Sample[]): string[] => [
    `${samples.length}`,
    ...[0.5, 0.99].map((fraction) => `${quantile(samples, fraction).toFixed(1)} ms`),
  ]
  printTable(
    ['Workerd that answers', 'Push', 'Queries', 'Median', '99th percentile', 'Ratio'],
    arrangements.flatMap((it) => [
      [it.name, 'None', ...cells(it.quiet), ''],
      [it.name, '1,000 models', ...cells(it.pushing), `${ratioOf(it).toFixed(2)}×`],
    ]),
  )
}

function quantile(samples: readonly Sample[], fraction: number): number {
  const times = samples.map(({ time }) => time).sort((a, b) => a - b)
  return known(times[Math.round((times.length - 1) * fraction)])
}
