// `npm run bench` runs every benchmark, and `npm run bench -- <name>…` some of them.
// `--chart <file>` also draws how the run did against the goals, as SVG.
import { writeFile } from 'node:fs/promises'
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { chartOf } from './chart.ts'
import { notedOutcomes, printOutcomes } from './goals.ts'
import { httpTime } from './http/http.ts'
import { loadRun } from './load/load.ts'
import { answerHeap } from './memory/answers.ts'
import { malloyHeap } from './memory/heap.ts'
import { peakHeap } from './memory/peak.ts'
import { pushTime } from './push.ts'
import { amongModels } from './scale/among.ts'
import { compileTime } from './scale/compile.ts'
import { duringPush } from './scale/during-push.ts'
import { lspTime } from './scale/lsp.ts'
import { pushOneTime } from './scale/push-one.ts'
import { scrollTime } from './scroll.ts'
import { openStage, type Stage } from './stage.ts'
import { startupTime } from './startup/startup.ts'
import { translateTime } from './translate/translate.ts'
import { amlWarehouseTime } from './warehouse/aml.ts'
import { clickhouseTime } from './warehouse/clickhouse.ts'
import { malloyWarehouseTime } from './warehouse/malloy.ts'
import { rollupTime } from './warehouse/rollup.ts'
import { windowGrowth } from './windows/growth.ts'

const BENCHMARKS: ReadonlyMap<string, (stage: Stage) => Promise<void>> = new Map([
  ['translate', translateTime],
  ['http', httpTime],
  ['compile', compileTime],
  ['push-one', pushOneTime],
  ['push', pushTime],
  ['among', amongModels],
  ['during-push', duringPush],
  ['lsp', lspTime],
  ['aml-sql', amlWarehouseTime],
  ['clickhouse-sql', clickhouseTime],
  ['malloy-sql', malloyWarehouseTime],
  ['rollup', rollupTime],
  ['windows', windowGrowth],
  ['malloy-heap', malloyHeap],
  ['load', loadRun],
  ['answer-heap', answerHeap],
  ['peak-heap', peakHeap],
  ['startup', startupTime],
  ['scroll', scrollTime],
])

const { positionals: wanted, values } = parseArgs({
  allowPositionals: true,
  options: { chart: { type: 'string' } },
})
const unknown: string | undefined = wanted.find((name) => !BENCHMARKS.has(name))
if (unknown !== undefined) {
  console.error(
    `There is no benchmark "${unknown}". Choose from: ${[...BENCHMARKS.keys()].join(', ')}`,
  )
  process.exit(1)
}

const stage: Stage = await openStage()
try {
  const [postgres] = await stage.warehouse.query('show server_version', [])
  console.log(
    `${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}, Postgres ${postgres}\n`,
  )
  for (const [name, run] of BENCHMARKS) {
    if (wanted.length === 0 || wanted.includes(name)) await run(stage)
  }
  printOutcomes()
  if (values.chart !== undefined) await writeFile(values.chart, chartOf(notedOutcomes()))
} finally {
  await stage.stop()
}
