import { afterAll, expect, test } from 'vitest'
import { runCli, startDev } from '../support/cli.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startClickhouse } from './server.ts'

const server = await startClickhouse(scratchFolder())
afterAll(() => server.stop())

for (const statement of [
  "create table customers (id UInt32, country LowCardinality(String), tier Enum('free', 'paid'), tags Array(String)) order by id",
  "insert into customers values (1, 'NO', 'free', []), (2, 'CL', 'paid', ['x'])",
  'create table shops order by id as select 1 as id from numbers(2)',
  'create table orders (at DateTime, customer_id UInt32, shop_id UInt8, amount Decimal(9, 2)) order by at',
  "insert into orders values ('2024-01-01', 1, 1, 1.5), ('2024-01-01', 1, 1, 2), ('2024-01-02', 3, 1, 4)",
  'create table "odd; {{é}}" order by tuple() as select 7 as "it\'s $5"',
]) {
  await server.sql(statement)
}

test('init writes models that check accepts and dev serves', async () => {
  const folder = scratchFolder()
  const warehouse = ['--warehouse', server.url]
  const init = await runCli(['init', folder, ...warehouse, '--json'])
  expect(init.status, init.output).toBe(0)
  expect(init.output).not.toContain('word@')
  // A shop's id is its table's primary key, but repeats.
  const { guessed_joins, datasets } = JSON.parse(init.stdout)
  expect(JSON.stringify(guessed_joins)).toMatch(/^(?!.*shop).*customer_id/)

  const check = await runCli(['check', folder, ...warehouse])
  expect(check.status, check.output).toBe(0)

  const dev = await startDev([folder, ...warehouse, '--state', scratchFolder()])
  try {
    const [{ name }] = (await dev.http('/v1/projects')).json.projects
    const dataset = datasets.find((it) => it.startsWith('orders'))
    const body = { dataset, dimensions: ['customers.tier'], measures: ['orders.total_amount'] }
    const { json } = await dev.http(`/v1/projects/${name}/query`, { body })
    expect(json.rows?.map(Object.values) ?? json).toEqual([
      ['free', 3.5],
      [null, 4],
    ])
  } finally {
    await dev.stop()
  }
})

test('init refuses Malloy', async () => {
  const { status, output } = await runCli([
    'init',
    scratchFolder(),
    '--warehouse',
    server.url,
    '--language',
    'malloy',
  ])
  expect([status, output]).toEqual([
    1,
    expect.stringContaining('Malloy is not supported on ClickHouse'),
  ])
})

test('a wrong password is told at once, and not shown', async () => {
  const { href } = Object.assign(new URL(server.url), { password: 'hunter2' })
  const { status, output } = await runCli(['init', scratchFolder(), '--warehouse', href])
  expect([status, output]).toEqual([1, expect.stringContaining('Authentication failed')])
  expect(output).not.toContain('hunter2')
})
