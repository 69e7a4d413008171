import { afterAll, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { compileProject } from '../../compiler/project.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest } from '../../compiler/version.ts'
import { createDatabase } from '../support/database.ts'

// Partitions of 1, 64, 65 and 270 rows, with a run of NULLs that is longer than a frame.
const db = await createDatabase(`
  create table reading as
  select id, (id > 1)::int + (id > 65)::int + (id > 130)::int as site, hashint4(id) % 50 as tick,
    x, x::real as small, x::text as word, x > 1004 as flag
  from generate_series(1, 400) as id,
    lateral (select case when id % 7 > 0 and (id < 131 or hashint4(id) % 50 not between -15 and 20)
      then 1000 + hashint4(-id) % 40 / 8.0::float8 end) as drawn (x)`)
afterAll(() => db.close())

const MODELS = `
Model reading {
  type: 'table'
  table_name: 'reading'
  dimension id { type: 'number' primary_key: true }
  dimension site { type: 'number' }
  dimension tick { type: 'number' }
  dimension x { type: 'number' }
  dimension small { type: 'number' }
  dimension word { type: 'text' }
  dimension flag { type: 'truefalse' }
}
Dataset readings { data_source_name: 'warehouse' models: [reading] relationships: [] }`

const files = { paths: ['readings.aml'], read: async () => Buffer.from(MODELS) }
const { version } = await compileProject(files, db.schemas)

async function rowsOf(aql: string) {
  const query = parseQuery(JSON.stringify({ dataset: 'readings', aql }))
  const manifest = parseManifest(version.manifest)
  const statement = query.ok
    ? await translate(manifest, query.value, partLoaderOf(version), 0)
    : query
  if (!statement.ok) throw new Error(JSON.stringify(statement.diagnostics))
  return db.warehouse.query(statement.value.sql, statement.value.params)
}

const CALLS = [
  ['sum', 'x', 'sum(x)'],
  ['sum', 'small', 'sum(small::float8)'],
  ['avg', 'x', 'avg(x)'],
  ['min', 'x', 'min(x)'],
  ['max', 'word', 'max(word)'],
  ['min', 'flag', 'bool_and(flag)'],
  ['var', 'x', 'var_samp(x)'],
  ['varp', 'x', 'var_pop(x)'],
  ['stdev', 'x', 'stddev_samp(x)'],
  ['stdevp', 'x', 'stddev_pop(x)'],
]

const bound = (offset: number) => `${Math.abs(offset)} ${offset < 0 ? 'preceding' : 'following'}`
const near = (cell: string | null) =>
  cell === null || Number.isNaN(Number(cell)) ? cell : expect.closeTo(Number(cell), 8)
const read = (cell: string | null) =>
  cell === null || Number.isNaN(Number(cell)) ? cell : Number(cell)

test.each([
  [-64, 0],
  [0, 64],
  [-40, 40],
  [3, 90],
  [-100, -2],
  [-999_999_999, 999_999_999],
])("aggregates over %i..%i agree with Postgres's own", async (from, to) => {
  const fields = CALLS.map(
    ([name, column], index) =>
      `dimension reading.y${index} = window_${name}(reading.${column}, ${from}..${to}, order: reading.tick | desc(), partition: reading.site);`,
  )
  const names = CALLS.map((_, index) => `reading.y${index}`)
  const got = await rowsOf(
    `${fields.join(' ')} explore { dimensions { id: reading.id, ${names.join()} } sorts { id asc } }`,
  )
  const want = await db.rows(
    `select id, ${CALLS.map(([, , call]) => `${call} over w`).join()} from reading
     window w as (partition by site order by tick desc, id rows between ${bound(from)} and ${bound(to)})
     order by id`,
  )
  expect(got.map((row) => row.map(read))).toEqual(want.map((row) => row.map(near)))
})

test("a wide frame works over a result's rows", async () => {
  const got = await rowsOf(
    'explore { dimensions { id: reading.id } measures { y: window_max(sum(reading.x), -70..0, order: reading.id) } sorts { id asc } }',
  )
  const want = 'select id, max(x) over (order by id rows 70 preceding) from reading order by id'
  expect(got).toEqual(await db.rows(want))
})
