import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { type Bundle, productionBundle } from '../../cli/worker/bundle.ts'
import { describeTiming, printTable, summarise } from '../measure.ts'
import { cpuUntilFirstAnswer } from './cpu.ts'
import { type Startup, startupCheck } from './profile.ts'

const ROUNDS: number = 5
const EMPTY: string = 'export default { fetch: () => new Response() }'

interface Contender {
  readonly name: string
  readonly script: string
  readonly check: () => Promise<Startup>
  readonly runs: (Startup & { readonly cpu: number })[]
}

/** The production bundle's start-up, beside that of a Worker that holds nothing. */
export async function startupTime(): Promise<void> {
  const bundle = await productionBundle()
  const ledge = await readFile(join(bundle.folder, bundle.scriptName), 'utf8')
  const folder = await mkdtemp(join(tmpdir(), 'ledge-startup-'))
  try {
    const contenders: Contender[] = []
    for (const [name, script] of Object.entries({ Ledge: ledge, Empty: EMPTY })) {
      const check = await startupCheck(join(folder, name), script, bundle)
      contenders.push({ name, script, check, runs: [] })
    }
    await measure(contenders, bundle)
    printTable(
      ['Worker', 'Profile, active', 'Profile, whole', 'CPU of the process'],
      contenders.map(rowOf),
    )
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
  const mebibytes = (bytes: Uint8Array): string => `${(bytes.length / 2 ** 20).toFixed(1)} MiB`
  console.log(`Script: ${mebibytes(Buffer.from(ledge))}, gzipped ${mebibytes(gzipSync(ledge))}\n`)
}

async function measure(contenders: readonly Contender[], bundle: Bundle): Promise<void> {
  for (let round = 0; round < ROUNDS; round++) {
    for (const { script, check, runs } of contenders) {
      runs.push({ ...(await check()), cpu: await cpuUntilFirstAnswer(script, bundle) })
    }
  }
}

function rowOf({ name, runs }: Contender): string[] {
  const figures = (['active', 'whole', 'cpu'] as const).map((key) => runs.map((run) => run[key]))
  return [name, ...figures.map((times) => describeTiming(summarise(times)))]
}
