import { Binder } from '../../aql/bind/binder.ts'
import type { Dataset } from '../../dataset/dataset.ts'
import type { StoredModel } from '../../dataset/stored.ts'
import { Findings, known } from '../../mistake.ts'
import type { SchemaColumn } from '../../schema.ts'
import { keyword } from '../../sql/tree.ts'
import { StatementWriter } from '../statement/writer.ts'
import { upstreamOf } from './dependencies.ts'
import { type Probe, type Prober, printProbe } from './probe.ts'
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
  for (const layer of layersOf(project, names)) {
    const writable = layer.filter((model) => upstreamOf(model).every(({ name }) => ready.has(name)))
    const open = (models: readonly StoredModel[]): Dataset =>
      project.open(looseDataset([...ready.values(), ...models]))
    const probes = sourceProbes(project, open(writable), writable)
    if (!prober) {
      for (const model of probes.keys()) ready.set(model.name, model)
      continue
    }
    const sources = [...(await prober.run(probes))]
    const checked = sources.map(([model, columns]) => withColumnsChecked(project, model, columns))
    const answers = await prober.run(fieldProbes(project, open(checked), checked))
    const typed = checked.map((model) => withFieldsTyped(model, answers))
    for (const [index, model] of typed.entries()) {
      ready.set(model.name, model)
      described.set(model.name, { model, columns: known(sources[index])[1] })
    }
  }
  return described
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

function sourceProbes(
  project: CheckedProject,
  dataset: Dataset,
  models: readonly StoredModel[],
): Map<StoredModel, Probe> {
  const probes = new Map<StoredModel, Probe>()
  const findings = new Findings()
  for (const model of models) {
    const { source, span } = known(project.definition.models.get(model.name))
    if (source.kind === 'table') probes.set(model, { target: source, span: source.span })
    if (source.kind !== 'query') continue
    const target = findings.attempt(span, () => {
      const writer = new StatementWriter(new Binder(dataset, project.calendar), project.calendar)
      const from = { sql: writer.sourceOf(known(dataset.models.get(model.name))) }
      return printProbe(
        writer.withQueryModels({ kind: 'select', columns: [{ sql: keyword('*') }], from }),
      )
    })
    if (target) probes.set(model, { target, span })
  }
  project.diagnostics.push(...findings.diagnostics)
  return probes
}
