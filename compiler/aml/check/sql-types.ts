// Learns from the warehouse what each field that is written in SQL yields.
import { Binder } from '../../aql/bind/binder.ts'
import { bindSqlField } from '../../aql/bind/sql-fields.ts'
import { type Dataset, type Field, sqlBodyOf } from '../../dataset/dataset.ts'
import type { StoredField, StoredModel } from '../../dataset/stored.ts'
import { PADDED_TEXT } from '../../dataset/types.ts'
import { attempt, known } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import { Planner } from '../../plan/planner.ts'
import type { SchemaColumn } from '../../schema.ts'
import { errorAt } from '../../source/span.ts'
import { rowSql, selectFrom } from '../../sql/generate/model.ts'
import { keyword, type Select, sql } from '../../sql/tree.ts'
import type { Calendar } from '../../time/calendar.ts'
import { isMeaningful } from '../statement/aliased-model.ts'
import { StatementWriter } from '../statement/writer.ts'
import { broken } from './dependencies.ts'
import { type Probe, printProbe } from './probe.ts'
import type { CheckedProject } from './project.ts'

const ROW_HINTS: Readonly<Record<string, string>> = {
  'set-returning': 'a field has one value for each row; unnest in a query model instead',
  'must appear in the GROUP BY':
    'this must have a value for each row: only a measure with no aggregation_type may aggregate',
}

const MEASURE_HINTS: Readonly<Record<string, string>> = {
  'must appear in the GROUP BY':
    "a measure must aggregate: use sum(…), or set aggregation_type: 'sum'",
}

/**
 * Types the fields that are plain columns, and marks as broken those that name a missing one.
 */
export function withColumnsChecked(
  project: CheckedProject,
  model: StoredModel,
  columns: readonly SchemaColumn[],
): StoredModel {
  const fields = model.fields.map((field) => {
    if (field.body.kind !== 'sql' || field.body.type !== 'unknown') return field
    const fragments = field.body.fragments.filter(isMeaningful)
    const named = fragments.flatMap((fragment) => {
      if (fragment.kind !== 'column') return []
      const [column, twin] = columns.filter(({ name }) => name === fragment.name)
      if (column && !twin) return [column]
      const source =
        model.source.kind === 'table'
          ? `the table ${model.source.table}`
          : `the query of "${model.name}"`
      const message = `${source} has ${column ? 'several columns' : 'no column'} called "${fragment.name}"`
      const hint = column
        ? undefined
        : nearestHint(
            fragment.name,
            columns.map(({ name }) => name),
          )
      const span = known(project.drafts.fragments.get(fragment))()
      project.diagnostics.push(errorAt(span, 'unknown-column', message, hint))
      return [undefined]
    })
    if (named.includes(undefined)) return broken(field)
    const isPlain =
      fragments.length === 1 && (field.kind === 'dimension' || field.aggregation !== 'custom')
    return isPlain && named[0] ? typed(field, named[0]) : field
  })
  const names = columns.map(({ name }) => name)
  const unique = names.filter((name) => names.indexOf(name) === names.lastIndexOf(name))
  return { ...model, columns: unique, fields }
}

/** For the rest, a statement each, so that every mistake is found at once. */
export function fieldProbes(
  project: CheckedProject,
  dataset: Dataset,
  models: readonly StoredModel[],
): Map<StoredField, Probe> {
  const probes = new Map<StoredField, Probe>()
  for (const model of models) {
    for (const stored of model.fields.filter(isUntyped)) {
      const field = known(dataset.allModels.get(model.name)?.fields.get(stored.name))
      const isRow = field.kind === 'dimension' || field.aggregation !== 'custom'
      const write = isRow ? rowProbe : measureProbe
      const printed = attempt(() => printProbe(write(field, dataset, project.calendar)))
      if (!printed.ok) project.diagnostics.push(...printed.diagnostics)
      else {
        const span = known(dataset.origins?.fields.get(field.id))
        probes.set(stored, {
          target: printed.value,
          span,
          hints: isRow ? ROW_HINTS : MEASURE_HINTS,
        })
      }
    }
  }
  return probes
}

/** Takes in the answers to `fieldProbes`. A field with none is broken. */
export function withFieldsTyped(
  model: StoredModel,
  answers: ReadonlyMap<StoredField, readonly SchemaColumn[]>,
): StoredModel {
  const settled = (field: StoredField): StoredField => {
    const column = answers.get(field)?.[0]
    return column ? typed(field, column) : broken(field)
  }
  return { ...model, fields: model.fields.map((it) => (isUntyped(it) ? settled(it) : it)) }
}

function isUntyped({ body }: StoredField): boolean {
  return body.kind === 'sql' && body.type === 'unknown'
}

function typed(field: StoredField, { type, nativeType }: SchemaColumn): StoredField {
  if (field.body.kind !== 'sql') return field
  const isPeculiar = type === 'other' || nativeType === PADDED_TEXT
  return { ...field, body: { ...field.body, type, ...(isPeculiar && { nativeType }) } }
}

/**
 * `coalesce` refuses a function that returns a set, which would multiply the model's rows, and a
 * reference to the row beside it refuses an aggregate.
 */
function rowProbe(field: Field, dataset: Dataset, calendar: Calendar): Select {
  const writer = new StatementWriter(new Binder(dataset, calendar), calendar)
  const columns = [
    { sql: sql`coalesce(${rowSql(field)})`, as: 'value' },
    { sql: keyword('ledge_source is null'), as: 'source_row' },
  ]
  return writer.withQueryModels(selectFrom(writer.sourceOf(known(field.model)), columns))
}

function measureProbe(field: Field, dataset: Dataset, calendar: Calendar): Select {
  const binder = new Binder(dataset, calendar)
  const measures = [{ expr: bindSqlField(field, sqlBodyOf(field)) }]
  const planner = new Planner(dataset, binder.joinCondition)
  const plan = planner.explore({ dimensions: [], measures, filters: [], overrides: [] })
  return new StatementWriter(binder, calendar).statement(plan)
}
