import { expect, test } from 'vitest'
import { freePort } from '../../cli/loopback.ts'
import { runCli } from '../support/cli.ts'
import { createDatabase } from '../support/database.ts'
import { scratchFolder } from '../support/scratch.ts'
import { SALES_TABLE, salesModel } from './fixtures.ts'

const db = await createDatabase(SALES_TABLE)

test.concurrent('--json prints nothing else, and an error exits 1', async () => {
  const folder = scratchFolder({ 'a/sales.malloy': salesModel('amont.sum()') })
  const { status, stdout } = await runCli(['check', folder, '--json', '--warehouse', db.url])
  expect(status).toBe(1)
  expect(JSON.parse(stdout).diagnostics).toMatchObject([
    { severity: 'error', file: 'a/sales.malloy', line: 2, column: 21 },
  ])
})

test.concurrent('a named connection reads its variable, and the folder is the present one', async () => {
  const cwd = scratchFolder({ 'sales.malloy': salesModel('count()', 'eu'), '.old/x.malloy': '?' })
  const env = { LEDGE_WAREHOUSE_URL_EU: db.url.replace('postgresql:', 'postgres:') }
  const { status, stdout } = await runCli(['check', '--json'], { cwd, env })
  expect([status, JSON.parse(stdout)]).toEqual([0, { datasets: ['sales'], diagnostics: [] }])
})

test.concurrent('--offline asks no warehouse, and finds a syntax error', async () => {
  const folder = scratchFolder({ 'good.malloy': salesModel(), 'bad.malloy': 'source: is' })
  const env = { LEDGE_WAREHOUSE_URL: `postgres://u@127.0.0.1:${await freePort()}/db` }
  const { status, stdout } = await runCli(['check', folder, '--offline'], { env })
  expect(status).toBe(1)
  expect(stdout).toContain(`${folder}/bad.malloy:1:9: error[syntax]`)
  expect(stdout).not.toContain('good.malloy')
})
