import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { productionBundle } from '../../cli/worker/bundle.ts'
import { startWorkerd } from '../../cli/worker/workerd.ts'
import { createDatabase } from '../support/database.ts'
import { createProject } from '../support/project.ts'
import { scratchFolder, writeFiles } from '../support/scratch.ts'
import { TABLES } from './harness.ts'

/** How the bundle begins the function that evaluates one of Malloy's modules, or one of ours for it. */
const MALLOY_MODULE =
  /^ {2}"(.*node_modules\/(@malloydata|antlr4ts)|compiler\/malloy)\/.*"\(.*\) \{$/gm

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
  const script = readFileSync(join(bundle.folder, bundle.scriptName), 'utf8')
  const folder = scratchFolder()
  const tripwire = '$& throw new Error("Malloy was evaluated");'
  writeFiles(folder, { [bundle.scriptName]: script.replace(MALLOY_MODULE, tripwire) })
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
