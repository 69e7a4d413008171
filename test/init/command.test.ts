import { readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { chooseTables } from '../../cli/init/choose.ts'
import { chooseConnection, withoutPassword } from '../../cli/init/connection.ts'
import { obstaclesTo, writeAll } from '../../cli/init/folder.ts'
import { isGuessed, withGuessedKeys } from '../../cli/init/guess.ts'
import { prepare } from '../../cli/init/prepare.ts'
import { readModelFiles } from '../../cli/model-folder.ts'
import { runCli } from '../support/cli.ts'
import { createDatabase } from '../support/database.ts'
import { type Files, scratchFolder } from '../support/scratch.ts'

const db = await createDatabase(`
  CREATE TABLE customers (id int PRIMARY KEY, name text, salary int);
  CREATE TABLE orders (id int PRIMARY KEY, customer_id int REFERENCES customers, amount int);
  CREATE TABLE audits (id int)`)
afterAll(() => db.close())

async function prepared(files: Files, tables: string[] = [], language: 'aml' | 'malloy' = 'aml') {
  const choice = await chooseTables(db.warehouse, { schemas: [], tables })
  return prepare(choice, { folder: scratchFolder(files), language, connection: 'w' }, db.schemas)
}

test('it models what the role may read, shows no password, and refuses a second run', async () => {
  const [role, password] = [`${db.name}_reader`, 'open-sesame']
  await db.exec(`CREATE ROLE ${role} LOGIN PASSWORD '${password}';
    GRANT SELECT ON orders TO ${role}; GRANT SELECT (id, name) ON customers TO ${role}`)
  const url = Object.assign(new URL(db.url), { username: role, password }).href
  const cwd = scratchFolder()
  const args = ['init', 'new/my models', '--warehouse', url, '--json']

  const first = await runCli(args, { cwd })
  expect(first.status, first.output).toBe(0)
  const written = readModelFiles(join(cwd, 'new/my models'))
  expect(JSON.parse(first.stdout)).toMatchObject({
    files: [...written.keys()],
    datasets: ['orders_dataset'],
    left_out: [
      { kind: 'table', table: 'public.audits' },
      { kind: 'column', table: 'public.customers', columns: ['salary'] },
    ],
    next: expect.stringContaining("dev 'new/my models' --warehouse postgres"),
  })
  expect(first.output + Buffer.concat([...written.values()])).not.toContain(password)

  const second = await runCli(args, { cwd })
  expect(second.status).toBe(1)
  expect(JSON.parse(second.stdout).error.message).toContain('overwrites nothing')
  expect(readModelFiles(join(cwd, 'new/my models'))).toEqual(written)
})

test("it keeps clear of the folder's names, and writes under its root", async () => {
  const { files, project, datasets } = await prepared({
    'ledge.json': '{"root": "m"}',
    'm/own.aml': 'const customers = 1',
    'm/own.malloy': "source: orders_dataset is w.table('orders')",
  })
  expect(project.diagnostics).toEqual([])
  expect(datasets).toEqual(['audits_dataset', 'orders_dataset_2'])
  expect(files.has('m/public/public_customers.model.aml')).toBe(true)
  expect(files.has('ledge.json')).toBe(false)
})

test('a filter reports the keys that it cuts, and fails if it matches nothing', async () => {
  const { omissions } = await prepared({}, ['public.ord*'])
  expect(omissions).toMatchObject([{ kind: 'foreign key', columns: ['customer_id'] }])
  await expect(prepared({}, ['orders', 'custmers'])).rejects.toThrow('the closest is "customers"')
})

test('models over the limits of a push are refused, with a way to narrow them', async () => {
  const [table] = (await chooseTables(db.warehouse, { schemas: [], tables: ['orders'] })).tables
  const tables = Array.from({ length: 2000 }, (_, at) => ({
    ...table,
    name: `t${at}`,
    path: `t${at}`,
    foreignKeys: [],
  }))
  const destination = { folder: scratchFolder(), language: 'malloy' as const, connection: 'w' }
  await expect(prepare({ tables, omissions: [] }, destination, db.schemas)).rejects.toThrow(
    /too large to deploy: over the limit on words.*--schema/,
  )
})

test('keys are guessed only by a matching name and type, where none is declared', async () => {
  await db.exec(`CREATE SCHEMA bare;
    CREATE TABLE bare.cities (id int PRIMARY KEY);
    CREATE TABLE bare.shop (shop_id int PRIMARY KEY, "CityId" bigint);
    CREATE TABLE bare.tags (id int);
    CREATE TABLE bare.sales (id int PRIMARY KEY, shop_id int, city_id text, tag_id int);
    CREATE TABLE public.hints (order_id int)`)
  const { tables } = await chooseTables(db.warehouse, { schemas: [], tables: [] })
  await db.exec('DROP SCHEMA bare CASCADE; DROP TABLE hints')
  const guessed = withGuessedKeys(tables).flatMap(({ name, foreignKeys }) =>
    foreignKeys.filter(isGuessed).map((key) => `${name}.${key.columns} > ${key.target}`),
  )
  expect(guessed).toEqual(['sales.shop_id > bare.shop', 'shop.CityId > bare.cities'])
})

test('another case, a dangling link and a file for a folder are all in the way', () => {
  const folder = scratchFolder({ 'a/Orders.AML': '', 'B/x': '', c: '', 'd/other.aml': '' })
  symlinkSync('nowhere', join(folder, 'e.aml'))
  const paths = ['a/orders.aml', 'b/y.aml', 'c/z.aml', 'd/new.aml', 'e.aml', 'f/new.aml']
  expect(obstaclesTo(folder, paths)).toEqual(
    ['a/Orders.AML', 'B', 'c', 'e.aml'].map((path) => join(folder, path)),
  )
})

test('a file that appears after the check is kept, and the rest is taken back', () => {
  const folder = scratchFolder({ late: 'theirs' })
  const files = new Map(Object.entries({ 'a/b/first': 'ours', late: 'ours' }))
  expect(() => writeAll(folder, files)).toThrow('EEXIST')
  expect(readdirSync(folder)).toEqual(['late'])
  expect(readFileSync(join(folder, 'late'), 'utf8')).toBe('theirs')
})

test('a lone named warehouse gives its name, and several need a choice', () => {
  const given = (...names: string[]) =>
    new Map(names.map((it) => [`LEDGE_WAREHOUSE_URL${it}`, { url: '', origin: '' }]))
  expect(chooseConnection(undefined, given('_EU'))).toBe('eu')
  expect(chooseConnection(undefined, given('', '_EU'))).toBe('warehouse')
  expect(() => chooseConnection(undefined, given('_EU', '_US'))).toThrow('--connection: eu, us')
  expect(() => chooseConnection(undefined, given())).toThrow('give --warehouse')
})

test.each([
  ['postgres://u:p@ss@h:5/d?password=x&a=b', 'postgres://u:PASSWORD@h:5/d?password=PASSWORD&a=b'],
  ['postgres://u@h:5/d', 'postgres://u@h:5/d'],
])('%s is shown as %s', (url, shown) => {
  expect(withoutPassword(url)).toBe(shown)
})
