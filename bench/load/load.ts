import assert from 'node:assert/strict'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { randomSecret } from '../../cli/files.ts'
import { mintToken } from '../../cli/token.ts'
import { productionBundle } from '../../cli/worker/bundle.ts'
import { startWorkerd } from '../../cli/worker/workerd.ts'
import { known } from '../../compiler/mistake.ts'
import { printTable } from '../measure.ts'
import { type Inspector, inspect } from '../memory/inspector.ts'
import type { Stage } from '../stage.ts'
import { Changes } from './changes.ts'
import { ask, type Client, type Outcome } from './client.ts'
import { send } from './http.ts'
import { freshQuestion, REPEATED, TABLES, TENANTS } from './shop.ts'

const CLIENTS: number = 200
const ROUNDS: number = 4
const ROUND_MS: number = 7000
const FRESH_SHARE: number = 0.1
const BETWEEN_PUSHES_MS: number = 1500
const BETWEEN_BUILDS_MS: number = 1000
/** Megabytes, from the end of the first round to the end of the last. */
const LEVEL_HEAP: number = 3
/** Enough to fill the isolate's room for answers, and for requests. */
const FILLERS: number = 160

/** Many tenants query while pushes and builds go on. Throws on any fault, and on a growing heap. */
export async function loadRun(stage: Stage): Promise<void> {
  await stage.load(TABLES)
  const folder = await mkdtemp(join(tmpdir(), 'ledge-load-'))
  const [admin, secret] = [randomSecret(), randomSecret()]
  const bundle = await productionBundle()
  const options = { ...bundle.options, inspectorPort: 0, unsafeInspectorProxy: true }
  const { origin, miniflare, stop } = await startWorkerd({
    bundle: { ...bundle, options },
    secrets: { ...stage.env, LEDGE_ADMIN_TOKEN: admin, LEDGE_JWT_SECRET: secret },
    folder: join(folder, 'state'),
  })
  try {
    const changes = new Changes(stage, origin, admin, join(folder, 'models'))
    await changes.begin()
    await fillCaches(origin, admin)
    const clients = Array.from({ length: CLIENTS }, (_, index): Client => {
      const tenant = index % TENANTS
      const token = mintToken(secret, { sub: `user ${index}`, attributes: { tenant } })
      return { origin, tenant, token }
    })
    await measure(clients, changes, await inspect(miniflare, bundle.name))
  } finally {
    await stop()
    await rm(folder, { recursive: true, force: true })
  }
}

/** A cache that is still filling would look like a leak, and would hide one. */
async function fillCaches(origin: string, token: string): Promise<void> {
  const query = { dataset: 'shop', dimensions: ['sale.id', 'sale.amount'] }
  for (let offset = 0; offset < FILLERS; offset++) {
    const body = JSON.stringify({ ...query, limit: 2500, offset }).padEnd(15_000)
    const { status, text } = await send({ origin, token }, 'query', body)
    assert.equal(status, 200, text)
  }
}

async function measure(
  clients: readonly Client[],
  changes: Changes,
  inspector: Inspector,
): Promise<void> {
  const outcomes: Outcome[] = []
  const heaps: number[] = []
  let milliseconds = 0
  for (let round = 0; round < ROUNDS; round++) {
    const started = Date.now()
    const repeat = async (step: () => Promise<unknown>, pause: number): Promise<void> => {
      while (Date.now() + pause < started + ROUND_MS) {
        if (pause > 0) await sleep(pause)
        await step()
      }
    }
    await Promise.all([
      // A new version has new keys, which would hide an answer that outlived a build.
      round % 2 === 0 && repeat(() => changes.push(), BETWEEN_PUSHES_MS),
      repeat(() => changes.build(), BETWEEN_BUILDS_MS),
      ...clients.map((client) =>
        repeat(async () => {
          const repeated = known(REPEATED[Math.floor(Math.random() * REPEATED.length)])
          const question = Math.random() < FRESH_SHARE ? freshQuestion() : repeated
          outcomes.push(await ask(client, question, changes))
        }, 0),
      ),
    ])
    milliseconds += Date.now() - started
    // Between rounds, so that requests in flight are not counted.
    heaps.push(await inspector.liveHeap())
  }

  const faults = outcomes.flatMap(({ fault }) => fault ?? [])
  console.log(
    `${CLIENTS} clients of ${TENANTS} tenants for ${Math.round(milliseconds / 1000)} s, with ${changes.pushedFactor - 1} pushes and ${changes.builtBatch} builds: ${outcomes.length} answers, ${faults.length} faults`,
  )
  console.log(`Live heap after each round: ${heaps.map((it) => it.toFixed(1)).join(', ')} MB\n`)
  printTimes(outcomes)
  assert(faults.length === 0, [...new Set(faults)].slice(0, 10).join('\n'))
  const growth = known(heaps.at(-1)) - known(heaps[0])
  assert(growth <= LEVEL_HEAP, `the heap grew by ${growth.toFixed(1)} MB`)
}

function printTimes(outcomes: readonly Outcome[]): void {
  const sources = [...new Set(outcomes.map(({ source }) => source))].sort()
  const rows = sources.map((source) => {
    const times = outcomes
      .flatMap((outcome) => (outcome.source === source ? [outcome.milliseconds] : []))
      .sort((a, b) => a - b)
    const quantile = (fraction: number): string =>
      `${times[Math.round((times.length - 1) * fraction)]?.toFixed(0)} ms`
    return [source, String(times.length), quantile(0.5), quantile(0.99)]
  })
  printTable(['Answers', 'Count', 'Median', '99th percentile'], rows)
}
