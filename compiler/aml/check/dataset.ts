import { Binder } from '../../aql/bind/binder.ts'
import { isExpr, type Value } from '../../aql/bind/scope.ts'
import type { CatalogDataset, CatalogField, ValueType } from '../../catalog.ts'
import { type Dataset, type Field, fieldsOf } from '../../dataset/dataset.ts'
import type { StoredDataset, StoredField, StoredModel } from '../../dataset/stored.ts'
import { assumedType, valueTypeOf } from '../../dataset/types.ts'
import { Findings, known } from '../../mistake.ts'
import type { DialectName } from '../../schema.ts'
import { errorAt } from '../../source/span.ts'
import type { DatasetDefinition, FieldDefinition } from '../definitions.ts'
import { broken, withUpstream } from './dependencies.ts'
import type { Described } from './describe.ts'
import { checkField } from './fields.ts'
import { checkPermissions } from './permissions.ts'
import type { Probe } from './probe.ts'
import { type CheckedProject, looseDataset } from './project.ts'
import { DEPENDS_ON_DATASET, type Verdicts } from './verdicts.ts'

/** One warehouse: the models that it has accepted, and what is still to be asked of it. */
export interface Site {
  readonly dialect?: DialectName
  readonly described: Described
  readonly probes: Map<object, Probe>
}

/** Checks all of a dataset's AQL, and lists the fields that can be queried. */
export function checkDataset(
  project: CheckedProject,
  definition: DatasetDefinition,
  stored: StoredDataset,
  verdicts: Verdicts,
  { described, probes }: Site,
): CatalogDataset {
  const dataset = project.open(stored, definition)
  checkConnections(project, definition)
  checkRelationships(project, definition, dataset)
  checkPermissions(project, definition, dataset)
  const mayLackNames =
    definition.incomplete ||
    definition.models.some(({ name }) => project.definition.models.get(name)?.incomplete)

  const listed: Record<Field['kind'], CatalogField[]> = { dimension: [], measure: [], param: [] }
  for (const field of fieldsOf(dataset)) {
    const written = known(project.fieldDefinition(field.id, definition))
    const outcome = checkField(field, dataset, project.calendar, described)
    if (outcome.ok) {
      verdicts.works(written)
      for (const probe of outcome.value.probes ?? []) probes.set(probe, probe)
      const type = listedType(field, outcome.value.value)
      if (type && (!field.hidden || written.shownTo))
        listed[field.kind].push(catalogField(field.id, type, written))
      continue
    }
    for (const diagnostic of outcome.diagnostics) {
      const isOwn = !field.model || field.ofDataset
      const dependsOnDataset = DEPENDS_ON_DATASET.has(diagnostic.code)
      if (dependsOnDataset && mayLackNames) continue
      if (dependsOnDataset && !isOwn) verdicts.fails(written, field.id, definition.name, diagnostic)
      else project.diagnostics.push(diagnostic)
    }
  }
  const { name, label, description } = definition
  const fields = { dimensions: listed.dimension, measures: listed.measure, params: listed.param }
  return { name, language: 'aml', label, description, ...fields, views: [] }
}

/** A model in no dataset has no relationships to go by, so all but its paths is checked. */
export function checkUnusedModels(
  project: CheckedProject,
  unused: readonly string[],
  sites: readonly Site[],
): void {
  if (unused.length === 0) return
  const siteOf = (name: string): Site | undefined => sites.find((it) => it.described.has(name))
  const modelNamed = (name: string): StoredModel =>
    siteOf(name)?.described.get(name)?.model ?? known(project.models.get(name))
  const { datasets, models } = project.definition
  const placeholder = (field: FieldDefinition): StoredField => broken(project.drafts.field(field))
  const added = datasets.flatMap(({ dimensions }) => dimensions)
  const everyModel = [...models.keys()].map(modelNamed).map((model) => ({
    ...model,
    fields: [...added.filter((it) => it.model === model.name).map(placeholder), ...model.fields],
  }))
  const metrics = datasets.flatMap((dataset) => dataset.metrics.map(placeholder))
  const opened = new Map<DialectName | undefined, Dataset>()
  const openIn = (dialect: DialectName | undefined): Dataset => {
    const dataset =
      opened.get(dialect) ?? project.open({ ...looseDataset(everyModel, dialect), metrics })
    opened.set(dialect, dataset)
    return dataset
  }
  const isNamingMistake = (code: string): boolean =>
    code === 'unknown-field' || code === 'unknown-model'
  for (const name of unused) {
    const site = siteOf(name)
    const dataset = openIn(site?.dialect)
    for (const field of known(dataset.models.get(name)).fields.values()) {
      if (field.body.kind === 'broken') continue
      const outcome = checkField(field, dataset, project.calendar, site?.described ?? new Map())
      for (const probe of (outcome.ok && outcome.value.probes) || []) site?.probes.set(probe, probe)
      for (const diagnostic of outcome.ok ? [] : outcome.diagnostics) {
        const counts = isNamingMistake(diagnostic.code) || !DEPENDS_ON_DATASET.has(diagnostic.code)
        if (counts) project.diagnostics.push(diagnostic)
      }
    }
  }
}

/** A table of the same name on another warehouse would give other numbers, with no error. */
function checkConnections(project: CheckedProject, dataset: DatasetDefinition): void {
  if (dataset.connection === '') return
  for (const member of dataset.models) {
    for (const name of withUpstream([member.name], project.models)) {
      const connection = project.definition.models.get(name)?.connection ?? dataset.connection
      if (connection === dataset.connection) continue
      const message = `the model "${name}" is on the data source "${connection}", but the dataset "${dataset.name}" is on "${dataset.connection}"`
      const hint = 'a query runs on one warehouse: give both the same data_source_name'
      project.diagnostics.push(errorAt(member.span, 'wrong-data-source', message, hint))
    }
  }
}

function checkRelationships(
  project: CheckedProject,
  definition: DatasetDefinition,
  dataset: Dataset,
): void {
  const findings = new Findings()
  const binder = new Binder(dataset, project.calendar)
  for (const relationship of dataset.relationships) {
    const { span } = known(definition.relationships[relationship.index])
    findings.attempt(span, () => binder.joinCondition(relationship))
  }
  project.diagnostics.push(...findings.diagnostics)
}

/** A metric that holds a table serves in conditions, and cannot be selected. */
function listedType(field: Field, value: Value): ValueType | undefined {
  if (field.kind === 'param') return valueTypeOf(assumedType(field.type))
  return isExpr(value) ? valueTypeOf(value.type) : undefined
}

function catalogField(name: string, type: ValueType, definition: FieldDefinition): CatalogField {
  const { label, description, format, allowedValues, shownTo } = definition
  const tags = allowedValues
    ? { ...definition.tags, allowed_values: allowedValues }
    : definition.tags
  return { name, type, label, description, format, tags, ...(shownTo && { shownTo }) }
}
