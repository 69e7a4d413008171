import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { afterAll, describe, expect, test, vi } from 'vitest'
import { ROOT } from '../../cli/checkout.ts'
import { shellWord } from '../../cli/dev/shell.ts'
import { closeServer, listen } from '../../cli/loopback.ts'
import { createClient } from '../../client/index.ts'
import { runCli, startCli } from '../support/cli.ts'
import { createDatabase } from '../support/database.ts'
import { run } from '../support/process.ts'
import { createProject } from '../support/project.ts'
import { scratchFolder, writeFiles } from '../support/scratch.ts'

const db = await createDatabase(`
  CREATE TABLE sale (id bigint, city text, amount numeric, day date, "it's ""odd""" int);
  INSERT INTO sale VALUES
    (9007199254740993, '東京', 0.12345678901234567890, '2024-01-05', 1),
    (9007199254740992, E'a\\x1b[2J\\nb', 20, '2025-02-06', 2);
  CREATE TABLE many AS SELECT n, repeat('x', 100) AS pad FROM generate_series(1, 5000) n;
  CREATE TABLE source AS SELECT 1 AS n`)

const sales = (measures = 'total is amount.sum(), rows is count()') => `
source: sales is warehouse.table('public.sale') extend { measure: ${measures} }
source: many is warehouse.table('public.many')`

const MODELS = {
  'sales.malloy': sales(),
  'a.malloy': `source: twin is warehouse.table('public.source') extend { dimension: a is 'a' }`,
  'b.malloy': `source: twin is warehouse.table('public.source') extend { dimension: b is 1 }`,
  'store.aml': `
    Model sale {
      type: 'table'  data_source_name: 'w'  table_name: 'public.sale'
      dimension id { type: 'number'  description: 'ends */ here // @ts-expect-error' }
      dimension day { type: 'date' }
      measure total { type: 'number'  definition: @sql sum(amount) ;; }
    }
    Dataset store {
      data_source_name: 'w'  models: [sale]  relationships: []
      permission own { field: r(sale.id)  operator: 'matches_user_attribute'  value: 'id' }
    }
    Model slow {
      type: 'query'  data_source_name: 'w'
      query: @sql SELECT 1 / n AS n FROM public.source, pg_sleep(0.2) ;;
      dimension n { type: 'number' }
      persistence: FullPersistence { schema: 'built' }
    }
    Model later {
      type: 'query'  data_source_name: 'w'  models: [slow]
      query: @sql SELECT {{ #slow.n }} AS n FROM {{ #slow }} ;;
      dimension n { type: 'number' }
      persistence: FullPersistence { schema: 'built' }
    }`,
}

const home = scratchFolder()
const cwd = join(home, 'books')
writeFiles(cwd, MODELS)
const dev = startCli(['dev', 'books', '--port=0', '--json', '--warehouse', db.url], { cwd: home })
afterAll(() => dev.child.kill() && dev.finished)
let stdout = ''
dev.child.stdout.on('data', (text) => {
  stdout += text
})

function event(name: string) {
  return vi.waitFor(() => {
    const events = stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
    return events.find(({ event }) => event === name) ?? expect.fail(dev.output())
  }, 120_000)
}

const ready = await event('ready')
const remote = { LEDGE_URL: ready.url, LEDGE_TOKEN: ready.token }
const LEDGE = [process.execPath, join(ROOT, 'cli/launcher/launch.mjs'), 'cli/main.ts']

/** A line for a shell, in a folder below the one in which `ledge dev` runs. */
function sh(line: string, env = {}) {
  const ledge = `ledge() { ${LEDGE.map(shellWord).join(' ')} "$@"; }`
  return run('sh', ['-c', `${ledge}\n${line}`], { cwd, env })
}

async function json(line: string, env = {}) {
  const { status, stdout } = await sh(`${line} --json`, env)
  return { exit: status, ...JSON.parse(stdout) }
}

describe.concurrent('with one project', () => {
  test('dev gives a link that is signed in', async () => {
    expect(await event('deployed')).toMatchObject({ project: 'books' })
    expect(ready.explorer).toBe(`${ready.url}/#/books/explore?token=${ready.token}`)
  })

  test('a table is aligned, exact and harmless', async () => {
    const { stdout } = await sh(
      'ledge query --dataset sales -d city,day:year -m total -o total:desc',
    )
    expect(stdout.split('\n')).toEqual([
      'city           day                          total',
      '-------------  ----------  ----------------------',
      'a\\u001b[2J\\nb  2025-01-01                      20',
      '東京           2024-01-01  0.12345678901234567890',
      '',
    ])
  })

  test('CSV is exact, and stderr says when it is cut', async () => {
    const line = 'ledge query --dataset sales -d city -m total -o total:desc --csv'
    const [whole, cut, both] = await Promise.all([
      sh(line),
      sh(`${line} --limit 1`),
      sh(`${line} --sql`),
    ])
    expect(whole).toMatchObject({
      stdout: 'city,total\r\n"a\x1b[2J\nb",20\r\n東京,0.12345678901234567890\r\n',
      stderr: '',
    })
    expect(cut).toMatchObject({ status: 0, stderr: expect.stringContaining('Truncated') })
    expect(both).toMatchObject({ status: 1, stderr: expect.stringContaining('--csv or --sql') })
  })

  test('a UTF-16 body on stdin keeps every digit, there and back', async () => {
    const body = `\ufeff{"dataset": "sales", "measures": ["total"],\r
      "filters": [{"field": "id", "op": "=", "value": 9007199254740993}]}`
    writeFiles(home, { 'q.json': Buffer.from(body, 'utf16le') })
    const { stdout } = await sh('ledge query --json < ../q.json', remote)
    expect(stdout).toContain('"rows":[{"total":0.12345678901234567890}]')
  })

  test('a mistake has its line and a caret, or is JSON', async () => {
    writeFiles(home, { 'q.malloy': 'run: sales -> {\r\n  aggregate: totl\r\n}' })
    const { stderr, status } = await sh('ledge query ../q.malloy')
    expect(stderr).toMatch(
      /^\.\.\/q\.malloy:2:14: error.*\n {2}2 \| {3}aggregate: totl\n {4}\| {14}\^/m,
    )
    expect(status).toBe(1)
    expect(await json('ledge query --dataset store -m nope')).toMatchObject({
      exit: 1,
      error: { status: 400, diagnostics: [{ file: 'measures[0]' }] },
    })
  })

  test('a slow reader gets it all, head gets no stack, and a cut is said', async () => {
    const query = 'ledge query --dataset many -d n,pad'
    const slow = await sh(`${query} --limit 4000 | (sleep 1; wc -l)`)
    expect([slow.stdout.trim(), slow.stderr]).toEqual([
      '4002',
      expect.stringContaining('Truncated'),
    ])
    const cut = await sh(`(${query}; echo "exit $?" >&2) | head -1`)
    expect(cut.stderr.replace('Running the query...\n', '')).toBe('exit 0\n')
  })

  test("dev's token goes to no other address", async () => {
    const seen = []
    const other = createServer((request, response) => {
      seen.push(request.headers.authorization)
      response.writeHead(404).end()
    })
    const answer = await json('ledge envs', {
      LEDGE_URL: `http://127.0.0.1:${await listen(other)}`,
    })
    await closeServer(other)
    expect([answer.exit, answer.error.code, seen]).toEqual([1, 'bad-answer', [undefined]])
  })

  test('a token holds its long id and its datasets', async () => {
    const flags = `--dataset store --attribute 'id=[9007199254740993, 5]' --expires 5m`
    const env = { LEDGE_TOKEN: (await sh(`ledge token ${flags}`)).stdout }
    const own = await json('ledge query --dataset store -d sale.id', env)
    expect(own.rows).toEqual([{ 'sale.id': '9007199254740993' }])
    expect((await json('ledge query --dataset sales -m total', env)).error.status).toBe(403)
  })

  test('with the types, tsc refuses a misspelt field and knows the rows', async () => {
    expect((await sh('ledge types --out ../app/ledge.ts')).status).toBe(0)
    writeFiles(home, {
      'app/package.json': '{"type": "module"}',
      'app/app.ts': `import { createClient } from '${join(ROOT, 'client/index.ts')}'
        import type { Project } from './ledge.ts'
        const client = createClient<Project>({ url: '', project: 'books' })
        const { rows } = await client.query({ dataset: 'store', dimensions: ['sale.day'], measures: ['sale.total'] })
        export const row: { 'sale.day': string | null, 'sale.total': number | null } = rows[0]
        await client.query({ dataset: 'twin', model: 'b.malloy', dimensions: ['b'] })
        await client.query({ dataset: 'sales', dimensions: ['it\\'s "odd"'] })
        export const wrong: string | null = rows[0]['sale.total']
        await client.query({ dataset: 'store', measures: ['sale.totl'] })`,
    })
    const flags = '--noEmit --strict --allowImportingTsExtensions --module nodenext --target es2022'
    const tsc = await sh(
      `cd ../app; ${shellWord(join(ROOT, 'node_modules/.bin/tsc'))} ${flags} app.ts`,
    )
    expect(tsc.stdout.match(/^\S+?\(\d+/gm), tsc.output).toEqual(['app.ts(8', 'app.ts(9'])

    const fromFolder = await json('ledge types . --out ../app/ledge.ts --check')
    expect(fromFolder).toMatchObject({ exit: 0, status: 'current' })
    const stale = await json('ledge types --name Other --out ../app/ledge.ts --check')
    expect(stale).toMatchObject({ exit: 1, status: 'stale' })
    expect((await sh('ledge types --out ../app/app.ts')).status).toBe(1)
    expect(readFileSync(join(home, 'app/app.ts'), 'utf8')).toContain('createClient')
  })

  test('test lists each outcome, and never passes on nothing', async () => {
    const query = { dataset: 'store', dimensions: ['sale.day'], limit: 1 }
    const tests = [
      { name: 'Right', query, rows: [['2024-01-05']] },
      { name: 'Wrong', query, rows: [['2024-01-06']] },
    ]
    writeFiles(home, { 't/s.aml': MODELS['store.aml'], 't/s.test.json': JSON.stringify(tests) })
    const all = await sh('ledge test ../t')
    expect(all.stdout).toMatch(/^pass {2}Right\nFAIL {2}Wrong\n.*1 passed, 1 failed\n$/s)
    expect(all.status).toBe(1)
    expect(await json('ledge test ../t --only right')).toMatchObject({
      exit: 0,
      passed: 1,
      skipped: 1,
    })
    expect((await json('ledge test ../t --only none')).error.message).toContain('no test')
  })

  test('build waits for its own run, finds a dropped table, and fails with the run', async () => {
    const rowsOf = ({ exit, builds }) => [exit, ...builds.map(({ rows }) => rows)]
    expect(rowsOf(await json('ledge build'))).toEqual([0, 1, 1])
    await db.exec('INSERT INTO source VALUES (2)')
    const refreshed = await json('ledge build --refresh')
    expect(rowsOf(refreshed)).toEqual([0, 2, 2])

    await db.exec(`DROP TABLE ${refreshed.builds[0].table} CASCADE`)
    const { builds } = await json('ledge build')
    expect(await db.rows(`SELECT count(*) FROM ${builds[0].table}`)).toEqual([['2']])

    await db.exec('INSERT INTO source VALUES (0)')
    expect(await json('ledge build --full')).toMatchObject({
      exit: 1,
      builds: [{ status: 'pending' }, { status: 'failed', error: expect.stringContaining('zero') }],
    })
  })
})

test('a build that is interrupted or timed out is no success, and one not waited for is', async () => {
  await db.exec('BEGIN; LOCK TABLE source')
  const build = startCli(['build', '--refresh', '--json'], { cwd })
  const [detached, timed] = await Promise.all([
    json('ledge build --refresh --no-wait'),
    sh('ledge build --refresh --timeout 0'),
  ])
  await vi.waitFor(() => expect(build.output()).toContain('Building later, slow'), 20_000)
  build.child.kill('SIGINT')
  const { status, stdout } = await build.finished
  await db.exec('ROLLBACK')
  expect([status, JSON.parse(stdout).error.code]).toEqual([130, 'interrupted'])
  expect([detached.exit, timed.status]).toEqual([0, 1])
  expect(detached.builds.map(({ status }) => status)).not.toContain('ready')
  expect(timed.stderr).toContain('not done after 0 s; the builds go on')
})

test('query --fresh passes over a cached answer', async () => {
  const query = { dataset: 'many', measures: [{ name: 'k', expr: 'count()' }] }
  const client = createClient({ url: ready.url, token: ready.token, project: 'books' })
  await client.query(query)
  await db.exec(`INSERT INTO many VALUES (0, '')`)
  expect((await client.query(query)).rows).toEqual([{ k: 5000 }])
  const fresh = await json(`ledge query ${shellWord(JSON.stringify(query))} --fresh`)
  expect(fresh.rows).toEqual([{ k: 5001 }])
})

test('envs, diff and rollback follow a second project', async () => {
  const other = await createProject({ origin: ready.url, token: ready.token }, 'other')
  const first = await other.deploy({ 'sales.malloy': sales() })
  const second = await other.deploy({ 'sales.malloy': sales('total is amount.max()') })

  const [diff, envs, unsure] = await Promise.all([
    sh(`ledge diff main --from ${first} --project other --values --fail-on-breaking`),
    json('ledge envs --project other'),
    // From elsewhere it is not known to be `ledge dev`, so no project is taken for granted.
    runCli(['envs'], { cwd: scratchFolder(), env: remote }),
  ])
  expect(diff.stdout).toMatch(/^changed .* total +logic +20\.12345678901234567890 +20$/m)
  expect(diff.stdout).toMatch(/^removed .* rows .* yes$/m)
  expect(diff.status).toBe(1)
  expect(envs.environments).toMatchObject([{ ref: 'main', version: second }])
  expect(unsure.stderr).toBe('ledge: give --project; there are books, other\n')

  expect((await sh('ledge rollback --project other')).stdout).toContain(first)
  const history = await runCli(['envs', 'main', '--project=other', '--state', join(home, '.ledge')])
  expect(history.stdout.split('\n')[2]).toMatch(new RegExp(`${first}.*rollback`))
})

test('dev tells of a mistake in a save, with its place', async () => {
  writeFiles(cwd, { 'sales.malloy': sales('total is amont.sum()') })
  expect((await event('rejected')).diagnostics).toMatchObject([
    { severity: 'error', file: 'books/sales.malloy', line: 2 },
  ])
})
