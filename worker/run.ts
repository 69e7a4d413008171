import { parseQuery } from '../compiler/api/query-schema.ts'
import type { Query } from '../compiler/query.ts'
import { DIALECT_TITLES } from '../compiler/schema.ts'
import type { ZonedStatement } from '../compiler/translate.ts'
import { reportMissingTable, type ServedTable } from '../registry/index.ts'
import { RowCollector } from '../warehouse/collector.ts'
import { secretNameFor, warehouseFor } from '../warehouse/connections.ts'
import {
  type RowSink,
  type TextRow,
  type Warehouse,
  WarehouseError,
} from '../warehouse/warehouse.ts'
import { type Answer, type AnswerWriter, type Heading, writeAnswer } from './answer/answer.ts'
import { DriftCheck } from './answer/drift.ts'
import { statementFor } from './cache/statements.ts'
import { partLoader } from './edge/stored.ts'
import type { Call } from './env.ts'
import { mistakes, Problem } from './problem.ts'
import type { Target } from './target.ts'

export interface Plan {
  readonly target: Target
  readonly query: Query
  readonly now: number
  readonly statement: ZonedStatement
  /** The persisted tables that the statement reads. */
  readonly tables: readonly ServedTable[]
}

/** A plan that has run, with its rows. */
export interface Fetched extends Plan {
  readonly rows: readonly TextRow[]
}

/** A plan that has run, with its answer. */
export interface Answered extends Plan {
  readonly answer: Answer
}

/** Throws a `Problem` for a mistake in the JSON. */
export function readQuery(json: string): Query {
  const query = parseQuery(json)
  if (!query.ok) throw mistakes(query.diagnostics)
  return query.value
}

/** Throws a `Problem` for a mistake in the query. */
export async function planQuery(
  call: Call,
  target: Target,
  query: Query,
  now: number,
): Promise<Plan> {
  const translated = await statementFor(target, query, partLoader(call, target.project), now)
  if (!translated.ok) throw mistakes(translated.diagnostics)
  const statement = translated.value
  const tables = [...new Set(statement.tables)]
    .sort()
    .flatMap((name) => target.tables?.find((table) => table.name === name) ?? [])
  return { target, query, now, statement, tables }
}

/** Runs a plan, and keeps its rows. They are outside the isolate's budget, so they must be few. */
export function runPlan(call: Call, plan: Plan): Promise<Fetched> {
  return orInline(call, plan, async (chosen) => {
    const collector = new RowCollector()
    await streamRows(call, chosen, collector)
    return { ...chosen, rows: collector.rows }
  })
}

/** Runs a plan, and writes its rows as they arrive. */
export function answerPlan(
  call: Call,
  plan: Plan,
  open: (heading: Heading) => AnswerWriter,
): Promise<Answered> {
  return orInline(call, plan, async (chosen) => {
    const { target, query, statement, tables } = chosen
    const { columns, timezone } = statement
    const writer = open({ version: target.version, columns, timezone, limit: query.limit, tables })
    const answer = await writeAnswer(writer, () => streamRows(call, chosen, writer))
    return { ...chosen, answer }
  })
}

/** If a persisted table is gone, runs the query inline. */
async function orInline<T>(call: Call, plan: Plan, run: (plan: Plan) => Promise<T>): Promise<T> {
  try {
    return await run(plan)
  } catch (error) {
    if (!(error instanceof WarehouseError && error.fault === 'missing-table')) throw error
    const { target, query, now, statement, tables } = plan
    if (tables.length > 0) call.background(report(call, target.project))
    const inline = await planQuery(call, { ...target, tables: undefined }, query, now)
    // The table that is gone is one of the user's own.
    if (inline.statement.sql === statement.sql) throw error
    return run(inline)
  }
}

async function streamRows(call: Call, plan: Plan, sink: RowSink): Promise<void> {
  const { sql, params, columns } = plan.statement
  const drift = new DriftCheck(columns, sink)
  drift.check(await warehouseOf(call, plan.statement).stream(sql, params, drift))
}

/** If this fails, the next query that misses the table reports it. */
async function report({ env }: Call, project: string): Promise<void> {
  try {
    await reportMissingTable(env, project)
  } catch (error) {
    console.warn(`A missing table of the project ${project} could not be reported:`, error)
  }
}

function warehouseOf(
  { env }: Call,
  { connection, dialect = 'postgres' }: ZonedStatement,
): Warehouse {
  const warehouse = warehouseFor(env, connection)
  if (warehouse?.dialect === dialect) return warehouse
  if (warehouse !== undefined) {
    // SQL for one warehouse may well run on another, and mean something else there.
    const detail = `this version was compiled for ${DIALECT_TITLES[dialect]}, but the connection "${connection}" now leads to ${DIALECT_TITLES[warehouse.dialect]}; push again`
    throw new Problem(502, 'warehouse-failed', detail)
  }
  const detail = `the connection "${connection}" has no warehouse; set the secret ${secretNameFor(connection)}`
  throw new Problem(502, 'no-warehouse', detail)
}
