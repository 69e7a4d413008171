import assert from 'node:assert/strict'
import { known } from '../../compiler/mistake.ts'
import { noteOutcome } from '../goals.ts'
import { describeTiming, printTable, race, summarise, type Timing } from '../measure.ts'
import type { Stage } from '../stage.ts'
import { areaQuery, ask, assertScaleRows, NO_STORE } from './asking.ts'
import { oneDataset } from './one-dataset.ts'
import { scaleProject } from './project.ts'
import { type Remote, startRemote } from './remote.ts'
import { type Server, startServer } from './server.ts'

const MODELS: number = 1000
const PROJECT: string = 'among'
const WARM_UP_ROUNDS: number = 300
const WARM_ROUNDS: number = 1001
const COLD_ROUNDS: number = 9

const { tables, aml, query } = scaleProject(MODELS)

interface Size {
  readonly name: string
  readonly files: Readonly<Record<string, string>>
  readonly datasets: number
}

const SIZES: readonly Size[] = [
  { name: '10 models', files: scaleProject(10).aml, datasets: 1 },
  { name: '1,000 models', files: aml, datasets: MODELS / 10 },
  { name: '1,000 in one dataset', files: oneDataset(MODELS), datasets: 1 },
]

/** The same query over HTTP, in a project of 10 models and of 1,000. Each has its own workerd. */
export async function amongModels(stage: Stage): Promise<void> {
  await stage.load(tables)
  const remotes: Remote[] = []
  try {
    for (const { files } of SIZES) {
      const remote = await startRemote(stage)
      remotes.push(remote)
      await remote.push(PROJECT, files)
    }
    const [uncached, cached] = await warmTimes(stage, remotes)
    const cold = await coldTimes(stage, remotes)
    printTable(
      ['Query', ...SIZES.map(({ name }) => name)],
      [
        report('A warm uncached query', uncached, 1.1),
        report('A warm cached query', cached, 1.1),
        report("A cold isolate's first query", cold, 1.5),
      ],
    )
  } finally {
    for (const remote of remotes) await remote.stop()
  }
}

function report(work: string, [small, ...large]: readonly Timing[], goal: number): string[] {
  const ratioOf = (timing: Timing): number => timing.median / known(small).median
  const ratio = ratioOf(known(large[0]))
  noteOutcome({ work: `${work} among 1,000 models`, beside: 'Among 10', ratio, goal })
  const cells = large.map((it) => `${describeTiming(it)}, ${ratioOf(it).toFixed(2)}×`)
  return [work, describeTiming(known(small)), ...cells]
}

async function warmTimes(stage: Stage, remotes: readonly Remote[]): Promise<[Timing[], Timing[]]> {
  const servers: Server[] = []
  let limit = 100
  // A new limit makes a new query, which is planned as well as run.
  const uncached = async (server: Server): Promise<void> =>
    assertScaleRows(await ask(server, PROJECT, { ...query, limit: limit++ }, NO_STORE))
  const cached = async (server: Server): Promise<void> => {
    const answer = await ask(server, PROJECT, query)
    assert(answer.isHit, 'the answer did not come from the cache')
    assertScaleRows(answer)
  }
  async function time(action: (server: Server) => Promise<void>): Promise<Timing[]> {
    const contenders = servers.map((server) => () => action(server))
    await race(contenders, WARM_UP_ROUNDS)
    return race(contenders, WARM_ROUNDS)
  }
  try {
    for (const [index, remote] of remotes.entries()) {
      const server = await startServer(stage, remote)
      servers.push(server)
      for (let area = 0; area < known(SIZES[index]).datasets; area++) {
        await ask(server, PROJECT, areaQuery(area), NO_STORE)
      }
    }
    const planned = await time(uncached)
    for (const server of servers) await ask(server, PROJECT, query)
    return [planned, await time(cached)]
  } finally {
    for (const server of servers) await server.stop()
  }
}

async function coldTimes(stage: Stage, remotes: readonly Remote[]): Promise<Timing[]> {
  const runs = remotes.map((remote) => ({ remote, times: [] as number[] }))
  for (let round = 0; round < COLD_ROUNDS; round++) {
    for (const { remote, times } of round % 2 === 0 ? runs : runs.toReversed()) {
      const server = await startServer(stage, remote)
      try {
        times.push(await firstQueryTime(server))
      } finally {
        await server.stop()
      }
    }
  }
  return runs.map(({ times }) => summarise(times))
}

async function firstQueryTime(server: Server): Promise<number> {
  // Miniflare's stand-ins for R2 and the Cache API start on first use, which would dilute the ratio.
  await (await server.miniflare.getR2Bucket('STORE')).head('nothing')
  await (await server.miniflare.getCaches()).default.match(`${server.origin}/nothing`)
  const started = performance.now()
  const answer = await ask(server, PROJECT, query)
  const time = performance.now() - started
  assert(!answer.isHit, 'a new workerd had the answer already')
  assertScaleRows(answer)
  return time
}
