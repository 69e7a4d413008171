import type { SchemaAnswer, SchemaRequest } from '../../compiler/schema.ts'
import { type Patience, USUAL_PATIENCE } from '../retry.ts'
import { WarehouseError } from '../warehouse.ts'
import { locateByName, locateByRunning } from './locate.ts'
import {
  type BatchResult,
  type BatchStatement,
  type NeonConnection,
  readWithRetries,
} from './neon.ts'
import { type Probe, probeStatements, readProbes, type Shape, withoutRows } from './probe.ts'
import { type ColumnType, readTypes, typesStatement } from './types.ts'

type Run = (statements: readonly BatchStatement[]) => Promise<readonly BatchResult[]>

/** What is known of one distinct request, filled in from one round trip to the next. */
interface Inquiry {
  readonly request: SchemaRequest
  probe: Probe
}

const DESCRIBE_TIMEOUT_MS: number = 60_000

/** Each takes a request. With the one for the shapes, they fill a Worker's six connections twice. */
const FAILURES_RUN_AGAIN: number = 11

/** A transaction keeps its locks until it rolls back, and the server has room for only so many. */
const QUERIES_PER_ROLLBACK: number = 50

/** Three steps: try every request; fetch queries' columns and failures' places; name the types. */
export async function describe(
  connection: NeonConnection,
  requests: readonly SchemaRequest[],
  patience: Patience = USUAL_PATIENCE,
): Promise<readonly SchemaAnswer[]> {
  const run: Run = (statements) =>
    readWithRetries(connection, statements, DESCRIBE_TIMEOUT_MS, patience)
  const distinct = new Map<string, Inquiry>()
  const inquiries = requests.map((request) => {
    const key = `${request.kind} ${textOf(request)}`
    const inquiry = distinct.get(key) ?? { request, probe: checkText(request) }
    distinct.set(key, inquiry)
    return inquiry
  })
  const sendable = [...distinct.values()].filter(({ probe }) => probe.failure === undefined)

  await tryEach(sendable, run)
  await Promise.all([fetchQueryShapes(sendable, run), locateFailures(sendable, run)])
  const types = await fetchTypes(sendable, run)
  return inquiries.map(({ probe }) => toAnswer(probe, types))
}

function textOf(request: SchemaRequest): string {
  return request.kind === 'table' ? request.name : request.sql
}

/** Postgres's text cannot hold NUL, and one would fail the whole batch. */
function checkText(request: SchemaRequest): Probe {
  const offset = textOf(request).indexOf('\0')
  if (offset < 0) return {}
  const message = 'SQL cannot hold a NUL character'
  return { failure: request.kind === 'query' ? { message, offset } : { message } }
}

async function tryEach(inquiries: readonly Inquiry[], run: Run): Promise<void> {
  if (inquiries.length === 0) return
  const probes = readProbes(await run(probeStatements(inquiries.map(({ request }) => request))))
  for (const [index, inquiry] of inquiries.entries()) inquiry.probe = answered(probes[index])
}

async function fetchQueryShapes(inquiries: readonly Inquiry[], run: Run): Promise<void> {
  const sound = inquiries.filter(({ request, probe }) => request.kind === 'query' && !probe.failure)
  if (sound.length === 0) return
  const statements: BatchStatement[] = [{ sql: 'SAVEPOINT unlocked' }]
  const placed = sound.map((inquiry, index) => {
    if (index > 0 && index % QUERIES_PER_ROLLBACK === 0) {
      statements.push({ sql: 'ROLLBACK TO unlocked' })
    }
    statements.push({ sql: withoutRows(textOf(inquiry.request)) })
    return { inquiry, place: statements.length - 1 }
  })
  const results = await run(statements)
  for (const { inquiry, place } of placed) {
    inquiry.probe = { shape: { fields: answered(results[place]).fields, primaryKey: [] } }
  }
}

async function locateFailures(inquiries: readonly Inquiry[], run: Run): Promise<void> {
  const failed = inquiries.filter(({ request, probe }) => request.kind === 'query' && probe.failure)
  await Promise.all(
    failed.map(async (inquiry, index) => {
      const sql = textOf(inquiry.request)
      const unplaced = answered(inquiry.probe.failure)
      const failure =
        index < FAILURES_RUN_AGAIN
          ? await locateByRunning(sql, unplaced, (alone) => run([{ sql: alone }]))
          : locateByName(sql, unplaced)
      inquiry.probe = { failure }
    }),
  )
}

async function fetchTypes(
  inquiries: readonly Inquiry[],
  run: Run,
): Promise<ReadonlyMap<number, ColumnType>> {
  const fields = inquiries.flatMap(({ probe }) => probe.shape?.fields ?? [])
  if (fields.length === 0) return new Map()
  const [result] = await run([typesStatement(fields.map(({ dataTypeID }) => dataTypeID))])
  return readTypes(answered(result).rows)
}

function toAnswer(probe: Probe, types: ReadonlyMap<number, ColumnType>): SchemaAnswer {
  if (probe.failure !== undefined) return { found: false, ...probe.failure }
  const { fields, primaryKey }: Shape = answered(probe.shape)
  const columns = fields.map(({ name, dataTypeID }) => ({
    name,
    ...answered(types.get(dataTypeID)),
  }))
  const isKeyReadable = primaryKey.every((key) => columns.some(({ name }) => name === key))
  return { found: true, columns, primaryKey: isKeyReadable ? primaryKey : [] }
}

function answered<T>(value: T | undefined): T {
  if (value !== undefined) return value
  throw new WarehouseError('failed', 'the warehouse left part of its schema undescribed')
}
