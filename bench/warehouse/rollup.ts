import { parseQuery } from '../../compiler/api/query-schema.ts'
import type { Statement } from '../../compiler/language.ts'
import { known } from '../../compiler/mistake.ts'
import type { BuiltTable, BuiltTables } from '../../compiler/persistence.ts'
import { compileProject } from '../../compiler/project.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest, parsePersisted, type Version } from '../../compiler/version.ts'
import { schemaReaderFor } from '../../warehouse/connections.ts'
import type { TextRow } from '../../warehouse/warehouse.ts'
import { describeTiming, printTable, race } from '../measure.ts'
import { assertSameRows, type Stage } from '../stage.ts'

const ROUNDS: number = 5
const GOAL: number = 50

/** Three years of payments in 20 stores. Hashes stand in for random numbers. */
const FIVE_MILLION_PAYMENTS: readonly string[] = [
  `create table store as select id, 'Region ' || id % 5 as region from generate_series(1, 20) as id;
   create table payment as
     select id, 1 + abs(hashint4(id)) % 20 as store_id, 'Method ' || id % 3 as method,
       timestamptz '2021-01-01 00:00Z' + id * interval '18.9 seconds' as paid_at,
       (1 + abs(hashint4(-id)) % 9900 / 100.0)::numeric(10, 2) as amount
     from generate_series(1, 5000000) as id;
   alter table store add primary key (id);`,
  'vacuum analyze store, payment',
]

const PAYMENTS_AML: string = `
Model store {
  type: 'table'
  table_name: 'store'
  dimension id { type: 'number' }
  dimension region { type: 'text' }
}
Model payment {
  type: 'table'
  table_name: 'payment'
  dimension store_id { type: 'number' }
  dimension method { type: 'text' }
  dimension paid_at { type: 'datetime' }
  dimension amount { type: 'number' }
}
Dataset payments {
  data_source_name: 'warehouse'
  models: [store, payment]
  relationships: [relationship(payment.store_id > store.id, true)]
  pre_aggregate monthly {
    dimension month { for: r(payment.paid_at) time_granularity: 'month' }
    dimension store_id { for: r(payment.store_id) }
    dimension method { for: r(payment.method) }
    measure total { for: r(payment.amount) aggregation_type: 'sum' }
    measure mean { for: r(payment.amount) aggregation_type: 'avg' }
    persistence: FullPersistence { schema: 'public' }
  }
}`

const CASES: Readonly<Record<string, string>> = {
  'Total by month':
    'dimensions { month: month(payment.paid_at) } measures { total: sum(payment.amount) }',
  'Mean by quarter and joined region':
    'dimensions { quarter: quarter(payment.paid_at), store.region } measures { mean: avg(payment.amount) }',
  'Total by method in one year':
    'dimensions { payment.method } measures { total: sum(payment.amount) } filters { payment.paid_at matches @2022 }',
}

/** The time that one query takes with its rollup built, beside the time that it takes without. */
export async function rollupTime(stage: Stage): Promise<void> {
  await stage.load(FIVE_MILLION_PAYMENTS)
  const version = await compile(stage)
  const tables = await buildRollup(stage, version)
  const rows: string[][] = []
  for (const [name, sections] of Object.entries(CASES)) {
    const runner = async (built?: BuiltTables): Promise<() => Promise<readonly TextRow[]>> => {
      const { sql, params } = await statementOf(version, `explore { ${sections} }`, built)
      return () => stage.warehouse.query(sql, params)
    }
    const [raw, rolled] = [await runner(), await runner(tables)]
    assertSameRows(name, await rolled(), await raw())
    const timings = await race([raw, rolled], ROUNDS)
    const ratio = known(timings[0]).median / known(timings[1]).median
    rows.push([name, ...timings.map(describeTiming), `${ratio.toFixed(0)}×`])
  }
  const size = [...tables.values()].map((table) => table.rows).join()
  const speedUp = `Speed-up (goal ${GOAL}×)`
  printTable(['5 million payments', 'Raw table', `Rollup of ${size} rows`, speedUp], rows)
}

async function compile({ env }: Stage): Promise<Version> {
  const files = { paths: ['payments.aml'], read: async () => Buffer.from(PAYMENTS_AML) }
  const { version, diagnostics } = await compileProject(files, schemaReaderFor(env))
  if (!version) throw new Error(JSON.stringify(diagnostics))
  return version
}

async function statementOf(
  version: Version,
  aql: string,
  tables?: BuiltTables,
): Promise<Statement> {
  const query = parseQuery(JSON.stringify({ dataset: 'payments', aql }))
  const manifest = parseManifest(version.manifest)
  const statement = query.ok
    ? await translate(manifest, query.value, partLoaderOf(version), Date.now(), tables)
    : query
  if (!statement.ok) throw new Error(JSON.stringify(statement.diagnostics))
  return statement.value
}

async function buildRollup(stage: Stage, version: Version): Promise<BuiltTables> {
  const part = version.parts.get(known(parseManifest(version.manifest).persisted))
  const { name, sql } = known(parsePersisted(known(part))[0])
  const table = 'payment_rollup'
  await stage.load([`create table ${table} as ${sql.join('')}`, `analyze ${table}`])
  const [counted] = await stage.warehouse.query(`select count(*) from ${table}`, [])
  return new Map<string, BuiltTable>([[name, { table, rows: Number(counted?.[0]) }]])
}
