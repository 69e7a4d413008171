import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { expect, onTestFinished, test } from 'vitest'
import { type Bundle, productionBundle } from '../../cli/worker/bundle.ts'
import { readSourceMap } from '../../cli/worker/source-map.ts'
import { startWorkerd } from '../../cli/worker/workerd.ts'
import { createDatabase } from '../support/database.ts'
import { createProject } from '../support/project.ts'
import { scratchFolder, writeFiles } from '../support/scratch.ts'
import { TABLES } from './harness.ts'

/** How the minified script begins a function that evaluates a module. */
const MODULE_START = /=[\w$]+\((?:[\w$]+|\([\w$,]*\))=>\{/g
/** Malloy's modules, and ours for it. */
const MALLOY_SOURCE = /node_modules\/(@malloydata|antlr4ts)\/|^compiler\/malloy\//

/** The script, in which each module that the source map gives to Malloy throws when evaluated. */
function withTripwires(bundle: Bundle) {
  const map = new TraceMap(readSourceMap(bundle))
  const lines = readFileSync(join(bundle.folder, bundle.scriptName), 'utf8').split('\n')
  const wired = lines.map((text, index) =>
    text.replace(MODULE_START, (start, at) => {
      const body = { line: index + 1, column: at + start.length, bias: LEAST_UPPER_BOUND } as const
      const isMalloy = MALLOY_SOURCE.test(originalPositionFor(map, body).source ?? '')
      return isMalloy ? `${start}throw new Error("Malloy was evaluated");` : start
    }),
  )
  return wired.join('\n')
}

const AML = `
Model shop {
  type: 'table'
  data_source_name: 'warehouse'
  table_name: 'shop'
  dimension id { type: 'number' }
  measure shops { type: 'number' definition: @aql count(shop.id) ;; }
}
Dataset stores { data_source_name: 'warehouse' models: [shop] relationships: [] }
`

test('the production bundle compiles and serves AML without evaluating Malloy', async () => {
  const db = await createDatabase(TABLES)
  onTestFinished(() => db.close())
  const bundle = await productionBundle()
  const folder = scratchFolder()
  writeFiles(folder, { [bundle.scriptName]: withTripwires(bundle) })
  const log: string[] = []
  const token = 'a-token-that-is-long-enough-for-the-admin'
  const { origin, stop } = await startWorkerd({
    bundle: { ...bundle, folder },
    onLog: (line) => log.push(line),
    secrets: { ...db.env, LEDGE_ADMIN_TOKEN: token },
    folder: scratchFolder(),
  })
  onTestFinished(stop)

  const project = await createProject({ origin, token }, 'lazy')
  await project.deploy({ 'stores.aml': AML })
  const { json } = await project.query({ dataset: 'stores', measures: ['shop.shops'] })
  expect(json.rows.map(Object.values)).toEqual([[4]])

  // The same models and one Malloy file do reach the tripwire.
  const pushed = await project.push({ 'a.malloy': `source: s is warehouse.table('shop')` })
  expect(pushed.ok).toBe(false)
  await expect.poll(() => log.join()).toContain('Malloy was evaluated')
})
