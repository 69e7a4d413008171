import type { Diagnostic, Outcome } from '../../compiler/diagnostic.ts'
import type { CompileOutput, Statement, UnitStore } from '../../compiler/language.ts'
import { malloy } from '../../compiler/malloy/language.ts'
import type { BuiltTables } from '../../compiler/persistence.ts'
import type { MalloyQuery, Query, StructuredQuery, ViewQuery } from '../../compiler/query.ts'
import type { SchemaReader } from '../../compiler/schema.ts'
import { maySee, NOBODY, type Viewer } from '../../compiler/viewer.ts'

export type Files = Record<string, string>
export type Body = Partial<
  Omit<MalloyQuery, 'form'> & Omit<ViewQuery, 'form'> & Omit<StructuredQuery, 'form'>
>

const CALENDAR = { now: 0, timezone: 'UTC', weekStart: 0, fiscalYearStart: 1 }

export function compile(
  files: Files,
  schemas?: SchemaReader,
  root = '',
  timezone = 'UTC',
): Promise<CompileOutput> {
  const sorted = Object.keys(files).sort()
  const sources = sorted.map((path) => ({ path, text: files[path] }))
  return malloy.compile({ files: sources, root, schemas, calendar: { ...CALENDAR, timezone } })
}

export function places(diagnostics: readonly Diagnostic[]): string[] {
  return diagnostics.map(({ file, line, column, code }) => `${file}:${line}:${column} ${code}`)
}

/** Loaded units are frozen, so a request that changed one for the next would throw. */
function freeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null && !Object.isFrozen(value)) {
    for (const child of Object.values(Object.freeze(value))) freeze(child)
  }
  return value
}

export type Translate = (
  body: Body | Query,
  projectZone?: string,
  viewer?: Viewer,
) => Promise<Outcome<Statement>>

/** Answers queries from the stored units alone, as the edge does. */
export function serve(output: CompileOutput, calendar = CALENDAR, tables?: BuiltTables): Translate {
  const errors = output.diagnostics.filter(({ severity }) => severity === 'error')
  if (errors.length > 0) throw new Error(JSON.stringify(errors, null, 2))
  const datasets = output.datasets.map(({ catalog: { name, model }, unit }) => ({
    name,
    model,
    unit,
  }))
  const loaded = new Map()
  return (body, projectZone = 'UTC', viewer = NOBODY) => {
    const form = 'view' in body ? 'view' : 'malloy' in body ? 'malloy' : 'structured'
    const lists = { dimensions: [], measures: [], filters: [], order: [], pivot: [] }
    const query = { form, ...lists, limit: 10_000, offset: 0, ...body } as Query
    const units: UnitStore = {
      datasets: datasets.filter(({ name }) => maySee(viewer, name)),
      tables,
      viewer,
      keys: [...output.units.keys()],
      named: datasets.find(({ name }) => 'dataset' in body && name === body.dataset),
      async load(key, open) {
        if (!loaded.has(key)) loaded.set(key, freeze(open(output.units.get(key) ?? '')))
        return loaded.get(key)
      },
    }
    return malloy.translate(query, units, { ...calendar, timezone: body.timezone ?? projectZone })
  }
}

export function statementIn(outcome: Outcome<Statement>): Statement {
  if (!outcome.ok) throw new Error(JSON.stringify(outcome.diagnostics, null, 2))
  return outcome.value
}

export function refusalIn(outcome: Outcome<Statement>): Diagnostic {
  if (outcome.ok) throw new Error(`The query was accepted:\n${outcome.value.sql}`)
  return outcome.diagnostics[0]
}

export const TABLES = `
  CREATE TABLE shop (id int PRIMARY KEY, name text, region text, open boolean);
  INSERT INTO shop VALUES
    (1, 'it''s', 'north', true), (2, 'b', 'north', false), (3, 'c', NULL, NULL), (4, 'd', 'south', true);
  CREATE TABLE sale (id int PRIMARY KEY, shop_id int, amount numeric(30, 12), sold_at timestamptz, sold_on date);
  INSERT INTO sale VALUES
    (1, 1, 10.000000000001, '2024-03-01 02:30:00.123456Z', '2024-03-01'),
    (2, 1, 10.000000000001, '2024-03-10 07:30Z', '2024-03-10'),
    (3, 2, 123456789012345678.5, '2024-03-31 23:00Z', '2024-03-31'),
    (4, 3, -2, '2024-11-03 06:30Z', '2024-11-03'),
    (5, NULL, NULL, NULL, NULL);
  CREATE TABLE visit (id int PRIMARY KEY, shop_id int, stay int);
  INSERT INTO visit VALUES (1, 1, 5), (2, 1, 5), (3, 1, 20), (4, 4, 7);
  CREATE TABLE odd (big bigint, code uuid, doc jsonb, marks bigint[], naive timestamp);
  INSERT INTO odd VALUES
    (9007199254740993, '00000000-0000-0000-0000-000000000001', '{"a": [1]}', '{9007199254740993,1}', '2024-01-01 03:00'),
    (2, NULL, NULL, '{}', NULL);
`
