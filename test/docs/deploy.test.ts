import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import pg from 'pg'
import { expect, onTestFinished, test, vi } from 'vitest'
import { installedConfiguration } from '../../cli/package/wrangler-configuration.ts'
import { createDatabase } from '../support/database.ts'
import { run } from '../support/process.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startWorker } from '../support/worker.ts'
import { example } from './pages.ts'

const AML = `
Model kept {
  type: 'query' data_source_name: 'warehouse'
  query: @sql select amount from shop.early ;;
  persistence: FullPersistence { schema: 'derived' view_name: 'kept' }
  dimension amount { type: 'number' }
  measure total { type: 'number' definition: @aql sum(kept.amount) ;; }
}
Dataset sums { data_source_name: 'warehouse' models: [kept] relationships: [] }`

const MALLOY = `#@ persist
source: late is warehouse.table('shop.late') -> { aggregate: total is amount.sum() }`

function loginAs(url: string, username: string): string {
  return Object.assign(new URL(url), { username, password: 'the-password' }).href
}

async function connect(url: string, username: string): Promise<pg.Client> {
  const client = new pg.Client(loginAs(url, username))
  await client.connect()
  onTestFinished(() => client.end())
  return client
}

test('the role queries and builds, and cannot change the source tables', async () => {
  const database = await createDatabase()
  onTestFinished(() => database.close())
  const ownerName = `${database.name}_owner`
  await database.exec(`CREATE ROLE ${ownerName} LOGIN CREATEROLE PASSWORD 'the-password';
    ALTER DATABASE ${database.name} OWNER TO ${ownerName};
    REVOKE ALL ON DATABASE ${database.name} FROM PUBLIC`)
  const owner = await connect(database.url, ownerName)
  await owner.query('CREATE SCHEMA shop; CREATE TABLE shop.early AS SELECT 3 AS amount')
  await owner.query(example('sql role').replaceAll('neondb', database.name))
  await owner.query('CREATE TABLE shop.late AS SELECT 5 AS amount')

  const LEDGE_WAREHOUSE_URL = loginAs(database.env.LEDGE_WAREHOUSE_URL, 'ledge_app')
  const worker = await startWorker({ ...database.env, LEDGE_WAREHOUSE_URL })
  onTestFinished(() => worker.stop())
  const project = await worker.project('shop')
  await project.deploy({ 'kept.aml': AML, 'late.malloy': MALLOY })
  await vi.waitFor(async () => {
    const ready = { status: 'ready', error: null, warning: null }
    expect((await project.api('/builds')).json.builds).toMatchObject([ready, ready])
    expect((await project.query({ dataset: 'sums', measures: ['kept.total'] })).json).toMatchObject(
      { rows: [{ 'kept.total': 3 }], tables: [{ name: 'kept' }] },
    )
  }, 30_000)
  const late = await project.query({ malloy: 'run: late -> { select: total }' })
  expect(late.json.rows).toEqual([{ total: 5 }])

  const role = await connect(database.url, 'ledge_app')
  for (const sql of [
    'INSERT INTO shop.early VALUES (1)',
    'UPDATE shop.late SET amount = 0',
    'DELETE FROM shop.early',
    'TRUNCATE shop.late',
    'ALTER TABLE shop.early ADD more int',
    'DROP TABLE shop.early',
    'CREATE TABLE shop.mine ()',
    'CREATE SCHEMA mine',
    `SET ROLE ${ownerName}`,
  ]) {
    await expect(role.query(sql), sql).rejects.toMatchObject({ code: '42501' })
  }
})

test('wrangler reads the placement and the domain', async () => {
  const configuration = installedConfiguration(readFileSync('wrangler.toml', 'utf8'))
  const folder = scratchFolder({ 'wrangler.toml': `${configuration}\n${example('toml deploy')}` })
  const read = `const { placement, routes } = require('wrangler').unstable_readConfig({ config: process.argv[1] })
    console.log(JSON.stringify({ placement, routes }))`
  const { output } = await run(process.execPath, ['-e', read, join(folder, 'wrangler.toml')])
  // A warning of an unknown key would be part of the output.
  expect(JSON.parse(output)).toEqual({
    placement: { region: 'aws:us-east-2' },
    routes: [{ pattern: 'ledge.example.com', custom_domain: true }],
  })
})
