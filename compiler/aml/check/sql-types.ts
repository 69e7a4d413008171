// Learns from the warehouse what each field that is written in SQL yields.
import { Binder } from '../../aql/bind/binder.ts'
import { bindSqlField, textOf } from '../../aql/bind/sql-fields.ts'
import { type Dataset, type Field, sqlBodyOf } from '../../dataset/dataset.ts'
import type { StoredField, StoredModel } from '../../dataset/stored.ts'
import { attempt, known, placedAt } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import { Planner } from '../../plan/planner.ts'
import type { SchemaColumn } from '../../schema.ts'
import { errorAt } from '../../source/span.ts'
import type { Dialect } from '../../sql/dialect.ts'
import { rowSql, SOURCE, selectFrom } from '../../sql/generate/model.ts'
import type { PrintedSql } from '../../sql/printer.ts'
import type { Calendar } from '../../time/calendar.ts'
import { isMeaningful } from '../statement/aliased-model.ts'
import { StatementWriter } from '../statement/writer.ts'
import { broken } from './dependencies.ts'
import type { Probe } from './probe.ts'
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
  dialect: Dialect,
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
    return isPlain && named[0] ? typed(field, named[0], dialect) : field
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
      const span = known(dataset.origins?.fields.get(field.id))
      const printed = attempt(() => placedAt(span, () => write(field, dataset, project.calendar)))
      const hints = isRow ? ROW_HINTS : MEASURE_HINTS
      if (printed.ok) probes.set(stored, { target: printed.value, span, hints })
      else project.diagnostics.push(...printed.diagnostics)
    }
  }
  return probes
}

/** Takes in the answers to `fieldProbes`. A field with none is broken. */
export function withFieldsTyped(
  project: CheckedProject,
  model: StoredModel,
  answers: ReadonlyMap<StoredField, readonly SchemaColumn[]>,
  dialect: Dialect,
): StoredModel {
  const settled = (field: StoredField): StoredField => {
    const column = answers.get(field)?.[0]
    if (!column || field.body.kind !== 'sql') return broken(field)
    for (const fragment of field.body.fragments) {
      if (fragment.kind !== 'text' || fragment.castTo) continue
      const doubt = dialect.authored.doubt(fragment.text, textOf(field.body), column)
      if (!doubt) continue
      const span = known(project.drafts.fragments.get(fragment))(doubt.offset)
      project.diagnostics.push(errorAt(span, 'unsupported', doubt.message, doubt.hint))
      return broken(field)
    }
    return typed(field, column, dialect)
  }
  return { ...model, fields: model.fields.map((it) => (isUntyped(it) ? settled(it) : it)) }
}

function isUntyped({ body }: StoredField): boolean {
  return body.kind === 'sql' && body.type === 'unknown'
}

function typed(field: StoredField, column: SchemaColumn, { authored }: Dialect): StoredField {
  if (field.body.kind !== 'sql') return field
  return { ...field, body: { ...field.body, ...authored.typeOf(column, field.type) } }
}

function rowProbe(field: Field, dataset: Dataset, calendar: Calendar): PrintedSql {
  const writer = new StatementWriter(new Binder(dataset, calendar), calendar)
  const { columns, where } = writer.dialect.authored.rowProbe(rowSql(field), SOURCE)
  const select = { ...selectFrom(writer.sourceOf(known(field.model)), columns), where }
  return writer.print(writer.withQueryModels(select), 'inline')
}

function measureProbe(field: Field, dataset: Dataset, calendar: Calendar): PrintedSql {
  const binder = new Binder(dataset, calendar)
  const measures = [{ expr: bindSqlField(field, sqlBodyOf(field)) }]
  const planner = new Planner(dataset, binder.joinCondition)
  const plan = planner.explore({ dimensions: [], measures, filters: [], overrides: [] })
  const writer = new StatementWriter(binder, calendar)
  return writer.print(writer.statement(plan), 'inline')
}
