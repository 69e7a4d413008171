// Turns what asks to be persisted into the SQL that builds it.
import { Binder } from '../../aql/bind/binder.ts'
import type { Dataset, Model } from '../../dataset/dataset.ts'
import type { Persisted } from '../../dataset/stored.ts'
import { familyOf } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import type { PersistedModel } from '../../persistence.ts'
import type { DialectName, SchemaColumn } from '../../schema.ts'
import { errorAt, warningAt } from '../../source/span.ts'
import { dialectNamed } from '../../sql/dialects.ts'
import { keyword, type Select, type Sql } from '../../sql/tree.ts'
import type { Calendar } from '../../time/calendar.ts'
import type { PersistenceDefinition } from '../definitions.ts'
import { StatementWriter } from '../statement/writer.ts'
import type { Described } from './describe.ts'
import { type CheckedProject, looseDataset } from './project.ts'

/** Writes the SELECT whose rows are to be kept. */
export type WriteRows = (writer: StatementWriter, binder: Binder) => Select

/** Far enough to move every relative period, the year's included. */
const OVER_A_YEAR_MS: number = 34_567_891_000

/** The described models, with those that can be persisted marked so, and how to build each. */
export function persistModels(
  project: CheckedProject,
  connection: string,
  described: Described,
  taken: readonly PersistedModel[],
  dialect?: DialectName,
): { described: Described; persisted: PersistedModel[] } {
  const open = (models: Described): Dataset =>
    project.open(
      looseDataset(
        [...models.values()].map(({ model }) => model),
        dialect,
      ),
    )
  const rowsOf =
    (name: string): WriteRows =>
    (writer, { dataset }) => {
      // The model itself is what is being built, so its own table must not stand in for it.
      const from = {
        sql: writer.sourceOf({ ...known(dataset.models.get(name)), persisted: undefined }),
      }
      return writer.withQueryModels({ kind: 'select', columns: [{ sql: keyword('*') }], from })
    }
  const wanted = [...described.keys()].flatMap((name) => {
    const { persistence } = known(project.definition.models.get(name))
    // A model that names no data source may be read on several. It is built on the first.
    return persistence && !taken.some((it) => it.name === name) ? [{ name, persistence }] : []
  })
  if (wanted.length === 0) return { described, persisted: [] }

  const marked = new Map(described)
  const unmarked = open(described)
  const kept = wanted.filter(({ name, persistence }) => {
    const { model, columns } = known(described.get(name))
    const persisted = whenReadable(project, name, persistence, unmarked, rowsOf(name))
    if (!persisted || !checkTable(project, name, persistence, columns, dialect)) return false
    marked.set(name, { model: { ...model, persisted }, columns })
    return true
  })
  const dataset = open(marked)
  const persisted = kept.map(({ name, persistence: { span: _, ...settings } }) => {
    const sql = buildSql(dataset, project.calendar, rowsOf(name))
    return { name, connection, ...settings, sql, columns: known(described.get(name)).columns }
  })
  return { described: marked, persisted }
}

/** Undefined, with a warning, where a table would freeze a date such as `@today`, or a viewer. */
export function whenReadable(
  { calendar, diagnostics }: CheckedProject,
  name: string,
  { span }: Pick<PersistenceDefinition, 'span'>,
  dataset: Dataset,
  write: WriteRows,
): Persisted | undefined {
  const textIn = (it: Calendar, binder: Binder = new Binder(dataset, it)): string => {
    const writer = new StatementWriter(binder, it)
    return writer.print(write(writer, binder), 'inline', (name) => binder.attribute(name)).sql
  }
  const binder = new Binder(dataset, calendar)
  const text = textIn(calendar, binder)
  const [attribute] = binder.attributesRead
  if (attribute !== undefined) {
    const message = `"${name}" depends on the attribute "${attribute}" of whoever asks, so it is not persisted and runs inline`
    diagnostics.push(warningAt(span, 'runs-inline', message))
    return undefined
  }
  if (text !== textIn({ ...calendar, now: calendar.now + OVER_A_YEAR_MS })) {
    const message = `"${name}" uses a relative date in AQL, so it is not persisted and runs inline`
    diagnostics.push(warningAt(span, 'runs-inline', message))
    return undefined
  }
  const elsewhere = calendar.timezone === 'Pacific/Chatham' ? 'UTC' : 'Pacific/Chatham'
  return text === textIn({ ...calendar, timezone: elsewhere }) ? {} : { zone: calendar.timezone }
}

/** With a hole for each persisted model that it reads. */
export function buildSql(
  dataset: Dataset,
  calendar: Calendar,
  write: WriteRows,
): PersistedModel['sql'] {
  const binder = new Binder(dataset, calendar)
  const hole = ({ name }: Model): Sql => ({
    kind: 'authored',
    text: '',
    origin: { upstream: name },
  })
  const writer = new StatementWriter(binder, calendar, hole)
  const { sql, marks } = writer.print(write(writer, binder), 'inline')
  const pieces: PersistedModel['sql'][number][] = []
  let from = 0
  for (const { origin, offset } of marks) {
    if (!('upstream' in origin)) continue
    pieces.push(sql.slice(from, offset), { upstream: String(origin.upstream) })
    from = offset
  }
  return [...pieces, sql.slice(from)]
}

/** Whether a table can hold these columns, and be kept up to date as the settings say. */
export function checkTable(
  { diagnostics }: CheckedProject,
  name: string,
  { span, incremental, customDdl }: PersistenceDefinition,
  columns: readonly SchemaColumn[],
  dialect: DialectName | undefined,
): boolean {
  const before = diagnostics.length
  const problem = customDdl && dialectNamed(dialect).authored.ddlProblem(customDdl)
  if (problem) diagnostics.push(errorAt(span, 'unsupported', problem.message, problem.hint))
  const names = columns.map((column) => column.name)
  const twice = names.find((it, index) => names.indexOf(it) !== index)
  if (twice !== undefined) {
    const message = `"${name}" has several columns called "${twice}", which a table cannot have`
    diagnostics.push(errorAt(span, 'duplicate-name', message))
  }
  for (const wanted of incremental ? [incremental.column, ...incremental.key] : []) {
    if (names.includes(wanted)) continue
    const message = `"${name}" has no column called "${wanted}"`
    diagnostics.push(errorAt(span, 'unknown-column', message, nearestHint(wanted, names)))
  }
  const mark = columns.find((column) => column.name === incremental?.column)
  if (mark && incremental) {
    const family = familyOf(mark.type)
    const { lookback } = incremental
    const allowed = lookback ? [lookback.unit ? 'time' : 'number'] : ['number', 'time', 'text']
    if (!allowed.includes(family)) {
      const fault = lookback ? 'that lookback does not fit' : 'incremental_column cannot be'
      const hint = "a date or a datetime takes lookback: '3 days', and a number takes lookback: 100"
      const message = `${fault} "${mark.name}", which is of the type ${mark.nativeType}`
      diagnostics.push(errorAt(span, 'wrong-type', message, lookback && hint))
    }
  }
  return diagnostics.length === before
}
