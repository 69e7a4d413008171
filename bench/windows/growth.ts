import assert from 'node:assert/strict'
import pg from 'pg'
import { known } from '../../compiler/mistake.ts'
import { printTable, race } from '../measure.ts'
import { compileModels, type Stage } from '../stage.ts'
import { casesFor, type Value } from './cases.ts'

const ROUNDS: number = 5
const GOAL: number = 15

/** The columns, by the share of their rows that is NULL. */
const COLUMNS: ReadonlyMap<string, string> = new Map([
  ['sparse', '99% NULL'],
  ['dense', '1% NULL'],
])

/** A spill costs a constant factor, so both sizes of a pair must be on the same side of it. */
interface Setting {
  readonly sizes: readonly number[]
  readonly workMem: string
  readonly spills: boolean
  /** The cases to run, where not all. */
  readonly only?: readonly string[]
}

const SETTINGS: readonly Setting[] = [
  { sizes: [20_000, 200_000], workMem: '256MB', spills: false },
  {
    sizes: [10_000, 100_000],
    workMem: '64kB',
    spills: true,
    only: [
      'previous by k',
      'nth_value k from last, -w..w',
      'window_max, -5..5',
      'window_sum, -w..w',
    ],
  },
]

/** Whole numbers as floats, so that sums are exact in any order. The rows are stored shuffled. */
function tableOf(size: number): string[] {
  return [
    `create table reading_${size} as
       select id, 1 + id % 101 as weight,
         case when is_rare then level end as sparse, case when not is_rare then level end as dense
       from generate_series(1, ${size}) as id,
         lateral (select abs(hashint4(id)) % 100 = 0,
           (abs(hashint4(-id)) % (10 + id / 100))::float8) as drawn (is_rare, level)
       order by hashint4(id + 7)`,
    `vacuum analyze reading_${size}`,
  ]
}

function modelsOf(size: number, column: string): string {
  return `
Model reading {
  type: 'table'
  table_name: 'reading_${size}'
  dimension id { type: 'number' primary_key: true }
  dimension weight { type: 'number' }
  dimension x { type: 'number' definition: @sql {{ #SOURCE.${column} }} ;; }
}
Dataset readings { data_source_name: 'warehouse' models: [reading] relationships: [] }`
}

/** How the time of a window grows with the rows in its one partition. */
export async function windowGrowth(stage: Stage): Promise<void> {
  const client = new pg.Client(stage.url)
  await client.connect()
  try {
    const clock = await backendClock(client)
    for (const setting of SETTINGS) await measure(stage, client, setting, clock)
  } finally {
    await client.end()
  }
}

/**
 * The CPU milliseconds that the client's statements have taken. A busy machine interrupts a long
 * statement more often than a short one, so elapsed time would overstate the growth.
 */
async function backendClock(client: pg.Client): Promise<() => number> {
  let total = 0
  client.on('notice', ({ detail = '' }) => {
    const usage = /([\d.]+) s user, ([\d.]+) s system/.exec(detail)
    if (usage) total += (Number(usage[1]) + Number(usage[2])) * 1000
  })
  await client.query(
    'set log_min_messages = panic; set client_min_messages = log; set log_executor_stats = on',
  )
  await client.query('select count(*) from generate_series(1, 100000)')
  assert(total > 0, 'Postgres reports no CPU time')
  return () => total
}

async function measure(
  stage: Stage,
  client: pg.Client,
  setting: Setting,
  clock: () => number,
): Promise<void> {
  const { sizes, workMem, spills } = setting
  await stage.load(sizes.flatMap(tableOf))
  // A parallel plan for the larger table alone would flatter the ratio.
  await client.query(
    `set work_mem = '${workMem}'; set max_parallel_workers_per_gather = 0; set statement_timeout = '30s'`,
  )
  const cells = new Map<string, string[]>()
  for (const column of COLUMNS.keys()) {
    const runs: Runs[] = []
    for (const size of sizes) runs.push(await checkedRuns(stage, client, size, column, setting))
    for (const name of known(runs[0]).keys()) {
      const pair = runs.map((it) => known(it.get(name)))
      const [small, large] = (await race(pair, ROUNDS, clock)).map(({ median }) => median)
      const times = `${known(small).toFixed(1)} → ${known(large).toFixed(0)} ms`
      const ratio = `${(known(large) / known(small)).toFixed(1)}×`
      cells.set(name, [...(cells.get(name) ?? []), times, ratio])
    }
  }
  const title = `${sizes.join(' → ')} rows, ${spills ? 'on disk' : 'in memory'}`
  printTable(
    [title, ...[...COLUMNS.values()].flatMap((label) => [label, `Growth (goal ${GOAL}×)`])],
    [...cells].map(([name, row]) => [name, ...row]),
  )
}

type Runs = Map<string, () => Promise<unknown>>

/** Each case's statement, once its answer is found right and it spills or not as it should. */
async function checkedRuns(
  stage: Stage,
  client: pg.Client,
  size: number,
  column: string,
  { spills, only }: Setting,
): Promise<Runs> {
  const statementFor = await compileModels(stage, { 'readings.aml': modelsOf(size, column) })
  const { rows } = await client.query<{ x: Value; weight: number }>(
    `select ${column} as x, weight from reading_${size} order by id`,
  )
  const values = rows.map(({ x }) => x)
  const weights = rows.map(({ weight }) => weight)
  const k = Math.ceil(values.filter((x) => x !== null).length / 4)
  const runs: Runs = new Map()
  for (const [name, { call, expected }] of casesFor(k, size / 4)) {
    if (only && !only.includes(name)) continue
    const aql = `dimension reading.y = ${call.replace('(x', '(reading.x')}, order: reading.id);
      explore { measures { n: count(reading.y), total: sum(reading.y * reading.weight) } }`
    const { sql, params } = await statementFor({ dataset: 'readings', aql })
    const query = { text: sql, values: [...params], rowMode: 'array' as const }
    const label = `${name}, on ${size} ${column} rows`
    const [answer] = (await client.query(query)).rows
    assert.deepEqual(answer?.map(Number), checksum(expected(values), weights), label)
    const explained = await client.query(
      `explain (analyze, buffers, timing off) ${sql}`,
      query.values,
    )
    assert.equal(/temp .*written/.test(JSON.stringify(explained.rows)), spills, `spill: ${label}`)
    runs.set(name, () => client.query(query))
  }
  return runs
}

/** The weights make a right value in a wrong row show. */
function checksum(values: readonly Value[], weights: readonly number[]): number[] {
  const weighted = values.flatMap((value, row) =>
    value === null ? [] : value * known(weights[row]),
  )
  assert(weighted.length > 0, 'the reference has no values')
  return [weighted.length, weighted.reduce((total, value) => total + value)]
}
