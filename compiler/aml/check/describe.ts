import { Binder } from '../../aql/bind/binder.ts'
import { branchesOf } from '../../dataset/branches.ts'
import type { Dataset } from '../../dataset/dataset.ts'
import type { StoredModel } from '../../dataset/stored.ts'
import { familyOf } from '../../dataset/types.ts'
import { Findings, known } from '../../mistake.ts'
import type { SchemaColumn } from '../../schema.ts'
import { errorAt } from '../../source/span.ts'
import type { Dialect } from '../../sql/dialect.ts'
import { dialectNamed } from '../../sql/dialects.ts'
import { keyword } from '../../sql/tree.ts'
import { StatementWriter } from '../statement/writer.ts'
import { upstreamOf, withUpstream } from './dependencies.ts'
import type { Probe, Prober } from './probe.ts'
import { type CheckedProject, looseDataset } from './project.ts'
import { fieldProbes, withColumnsChecked, withFieldsTyped } from './sql-types.ts'

export interface DescribedModel {
  readonly model: StoredModel
  readonly columns: readonly SchemaColumn[]
}

/** The models that one warehouse has accepted, by name. */
export type Described = ReadonlyMap<string, DescribedModel>

/**
 * The models that one warehouse could describe. A query model's SQL depends on the columns of the
 * models it reads, so each layer of them takes one batch for the sources and one for the fields.
 * Offline there is no prober: the templates are still written out, and nothing is described.
 */
export async function describeModels(
  project: CheckedProject,
  names: ReadonlySet<string>,
  prober: Prober | undefined,
): Promise<Map<string, DescribedModel>> {
  const described = new Map<string, DescribedModel>()
  const ready = new Map<string, StoredModel>()
  const dialect = dialectNamed(prober?.dialect)
  for (const layer of layersOf(project, names)) {
    const writable = layer.filter((model) => upstreamOf(model).every(({ name }) => ready.has(name)))
    const open = (models: readonly StoredModel[]): Dataset =>
      project.open(looseDataset([...ready.values(), ...models], prober?.dialect))
    const probes = sourceProbes(project, open(writable), writable)
    if (!prober) {
      for (const { model } of probes.keys()) ready.set(model.name, model)
      continue
    }
    const sources = agreedColumns(project, probes, await prober.run(probes), dialect)
    const checked = sources.map(([model, columns]) =>
      prober.withReading(withColumnsChecked(project, model, columns, dialect)),
    )
    const answers = await prober.run(fieldProbes(project, open(checked), checked))
    const typed = checked.map((model) => withFieldsTyped(project, model, answers, dialect))
    for (const [index, found] of typed.entries()) {
      const model = readsParams(found, project) ? withOpenDigits(found) : found
      ready.set(model.name, model)
      described.set(model.name, { model, columns: known(sources[index])[1] })
    }
  }
  return described
}

function readsParams({ name }: StoredModel, { models }: CheckedProject): boolean {
  return [...withUpstream([name], models)].some((it) => {
    const { source } = known(models.get(it))
    return source.kind === 'query' && source.fragments.some(({ kind }) => kind === 'param')
  })
}

/** How many digits its numbers have may follow from the values that a query gives. */
function withOpenDigits(model: StoredModel): StoredModel {
  const fields = model.fields.map((field) =>
    field.body.kind === 'sql' && familyOf(field.body.type) === 'number'
      ? { ...field, body: { ...field.body, nativeType: undefined } }
      : field,
  )
  return { ...model, fields }
}

function layersOf(project: CheckedProject, names: ReadonlySet<string>): StoredModel[][] {
  const layers: StoredModel[][] = []
  for (const name of names) {
    const depth = project.depths.get(name)
    if (depth === undefined) continue
    while (layers.length <= depth) layers.push([])
    known(layers[depth]).push(known(project.models.get(name)))
  }
  return layers
}

/** A model's source, or one branch of it. */
interface Source {
  readonly model: StoredModel
}

function sourceProbes(
  project: CheckedProject,
  dataset: Dataset,
  models: readonly StoredModel[],
): Map<Source, Probe> {
  const probes = new Map<Source, Probe>()
  const findings = new Findings()
  for (const model of models) {
    const { source, span } = known(project.definition.models.get(model.name))
    if (source.kind === 'table') probes.set({ model }, { target: source, span: source.span })
    if (source.kind !== 'query' || model.source.kind !== 'query') continue
    const opened = known(dataset.models.get(model.name))
    const targets = branchesOf(model.source.fragments).map(({ fragments }) =>
      findings.attempt(span, () => {
        const writer = new StatementWriter(new Binder(dataset, project.calendar), project.calendar)
        const from = { sql: writer.sourceOf({ ...opened, source: { kind: 'query', fragments } }) }
        return writer.print(
          writer.withQueryModels({ kind: 'select', columns: [{ sql: keyword('*') }], from }),
          'inline',
        )
      }),
    )
    if (targets.includes(undefined)) continue
    for (const target of targets) probes.set({ model }, { target: known(target), span })
  }
  project.diagnostics.push(...findings.diagnostics)
  return probes
}

/** Fields are typed once, so a model is accepted only if all its branches have the same columns. */
function agreedColumns(
  project: CheckedProject,
  probes: ReadonlyMap<Source, Probe>,
  answers: ReadonlyMap<Source, readonly SchemaColumn[]>,
  dialect: Dialect,
): [StoredModel, readonly SchemaColumn[]][] {
  const agreed = new Map<StoredModel, readonly SchemaColumn[]>()
  const refused = new Set<StoredModel>()
  for (const [source, { span }] of probes) {
    const { model } = source
    const [columns, earlier] = [answers.get(source), agreed.get(model)]
    const odd =
      columns &&
      earlier &&
      (unmatched(columns, earlier, dialect) ?? unmatched(earlier, columns, dialect))
    if (columns && !odd) agreed.set(model, columns)
    else refused.add(model)
    if (!odd) continue
    const message = `only some branches of "${model.name}" have a column "${odd.name}" of the type ${odd.nativeType}`
    const hint = 'select the same columns in each, with a cast where their types differ'
    project.diagnostics.push(errorAt(span, 'wrong-type', message, hint))
  }
  return [...agreed].filter(([model]) => !refused.has(model))
}

function unmatched(
  columns: readonly SchemaColumn[],
  others: readonly SchemaColumn[],
  { authored }: Dialect,
): SchemaColumn | undefined {
  const keyOf = (column: SchemaColumn): string => {
    const { type, nativeType = type } = authored.typeOf(column, 'unknown')
    return `${nativeType} ${column.name}`
  }
  const keys = new Set(others.map(keyOf))
  return columns.find((column) => !keys.has(keyOf(column)))
}
