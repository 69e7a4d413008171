import { Binder } from '../../aql/bind/binder.ts'
import { bindRollup, isPlainAggregate } from '../../aql/bind/rollups.ts'
import type { Dataset } from '../../dataset/dataset.ts'
import type { StoredDataset, StoredRollup } from '../../dataset/stored.ts'
import { Findings } from '../../mistake.ts'
import type { PersistedModel } from '../../persistence.ts'
import type { NamedExpr } from '../../plan/expression.ts'
import { type Placed, Planner } from '../../plan/planner.ts'
import { type Span, warningAt } from '../../source/span.ts'
import { rowSql, selectFrom } from '../../sql/generate/model.ts'
import { identifier, type Select } from '../../sql/tree.ts'
import type { DatasetDefinition, PreAggregateDefinition } from '../definitions.ts'
import { StatementWriter } from '../statement/writer.ts'
import { buildSql, checkTable, type WriteRows, whenReadable } from './persistence.ts'
import type { Probe, Prober } from './probe.ts'
import type { CheckedProject } from './project.ts'

interface Draft {
  readonly definition: PreAggregateDefinition
  readonly dataset: Dataset
  readonly stored: StoredRollup
  readonly write: WriteRows
}

/** Checks one warehouse's pre-aggregates in one batch. The rollups are by their dataset's name. */
export async function checkRollups(
  project: CheckedProject,
  datasets: ReadonlyMap<DatasetDefinition, StoredDataset>,
  prober: Prober | undefined,
): Promise<{ rollups: Map<string, StoredRollup[]>; persisted: PersistedModel[] }> {
  const findings = new Findings()
  const probes = new Map<Draft, Probe>()
  for (const [owner, stored] of datasets) {
    if (owner.incomplete || !owner.preAggregates?.length) continue
    const dataset = project.open(stored, owner)
    for (const definition of owner.preAggregates) {
      findings.attempt(definition.span, () => {
        const draft = draftRollup(project, dataset, definition)
        if (draft) probes.set(draft, probeOf(project, draft))
      })
    }
  }
  project.diagnostics.push(...findings.diagnostics)

  const rollups = new Map<string, StoredRollup[]>()
  const persisted: PersistedModel[] = []
  // After a mistake the SQL may lack a model's columns, and would only repeat that mistake.
  const isSound = project.diagnostics.every(({ severity }) => severity !== 'error')
  for (const [draft, columns] of isSound && prober ? await prober.run(probes) : []) {
    const { dataset, stored, definition, write } = draft
    rollups.set(dataset.name, [...(rollups.get(dataset.name) ?? []), stored])
    const { persistence } = definition
    if ('external' in persistence) continue
    if (!checkTable(project, stored.name, persistence, columns, prober?.dialect)) continue
    const { span: _, ...settings } = persistence
    const sql = buildSql(dataset, project.calendar, write)
    persisted.push({ name: stored.name, connection: dataset.connection, ...settings, sql, columns })
  }
  return { rollups, persisted }
}

function draftRollup(
  project: CheckedProject,
  dataset: Dataset,
  definition: PreAggregateDefinition,
): Draft | undefined {
  const { persistence } = definition
  const stored: StoredRollup = {
    name: `${dataset.name}.${definition.name}`,
    external: 'external' in persistence ? persistence.external : undefined,
    dimensions: definition.dimensions.map(({ name, field, grain }) => ({ name, field, grain })),
    measures: definition.measures.map(({ name, field, aggregation }) => ({
      name,
      field,
      aggregation,
    })),
  }
  const columns = [...definition.dimensions, ...definition.measures]
  const placeOf = (name: string): Span =>
    columns.find((it) => it.name === name)?.span ?? definition.span
  const write: WriteRows = (writer, binder) => {
    const { dimensions, measures } = bindRollup(binder, stored, placeOf)
    const placed = (list: readonly NamedExpr[]): Placed[] =>
      list.map(({ name, expr }) => ({ expr, span: placeOf(name) }))
    const explore = {
      dimensions: placed(dimensions),
      measures: placed(measures),
      filters: [],
      overrides: [],
    }
    const select = writer.statement(new Planner(dataset, binder.joinCondition).explore(explore))
    const names = [...dimensions, ...measures].map(({ name }) => identifier(name))
    return {
      ...select,
      columns: select.columns.map(({ sql }, index) => ({ sql, as: names[index] })),
    }
  }
  const readable = whenReadable(project, stored.name, persistence, dataset, write)
  const { rollup, measures } = bindRollup(new Binder(dataset, project.calendar), stored, placeOf)
  for (const { name, expr } of measures.slice(0, stored.measures.length)) {
    const isPlain = isPlainAggregate(expr)
    if (isPlain && rollup.sources.has(expr.table.model)) continue
    const reason = isPlain
      ? `a row of "${expr.table.model.name}" cannot be told to lie in just one row of the table`
      : "it is not one of AQL's aggregates over all of a model's rows"
    const message = `queries never read "${name}" from this pre-aggregate: ${reason}`
    project.diagnostics.push(warningAt(placeOf(name), 'runs-inline', message))
  }
  return readable && { definition, dataset, stored: { ...stored, ...readable }, write }
}

/** An external table is asked for each column as the type that queries will read it as. */
function probeOf(
  { calendar }: CheckedProject,
  { definition, dataset, stored, write }: Draft,
): Probe {
  const binder = new Binder(dataset, calendar)
  const writer = new StatementWriter(binder, calendar)
  const external = (): Select => {
    const { model } = bindRollup(binder, stored).rollup
    const columns = [...model.fields.values()].map((field) => ({ sql: rowSql(field) }))
    return selectFrom(writer.sourceOf(model), columns)
  }
  const select = stored.external === undefined ? write(writer, binder) : external()
  return {
    target: { ...writer.print(select, 'inline'), marks: [] },
    span: definition.persistence.span,
  }
}
