import type { CompiledDataset, CompileInput, CompileOutput } from '../language.ts'
import { errorAt } from '../source/span.ts'
import { assembleDatasets } from './check/assemble.ts'
import { checkDataset, checkUnusedModels, type Site } from './check/dataset.ts'
import { withUpstream } from './check/dependencies.ts'
import { describeModels } from './check/describe.ts'
import { Prober } from './check/probe.ts'
import { CheckedProject } from './check/project.ts'
import { tidied, Verdicts } from './check/verdicts.ts'
import type { FieldDefinition, ProjectDefinition } from './definitions.ts'
import { readAml } from './read.ts'

/** Reads the files, has each warehouse describe its models, and checks every field. */
export async function compileAml(input: CompileInput): Promise<CompileOutput> {
  const project = new CheckedProject(readAml(input.files, input.root), input.calendar)
  const { definition, drafts, diagnostics } = project
  refuseRunningAggregations(project)
  const used = new Set(definition.datasets.flatMap(({ models }) => models.map(({ name }) => name)))
  const unused = [...definition.models.keys()].filter((name) => !used.has(name))

  const verdicts = new Verdicts()
  const datasets: CompiledDataset[] = []
  const units = new Map<string, string>()
  const sites: (Site & { prober: Prober | undefined })[] = []
  for (const [connection, names] of modelsByConnection(project, unused)) {
    const prober = input.schemas && new Prober(input.schemas, connection, drafts, diagnostics)
    const described = await describeModels(project, names, prober)
    const site = { described, probes: new Map(), prober }
    sites.push(site)
    const own = definition.datasets.filter((it) => it.connection === connection)
    for (const [dataset, stored] of await assembleDatasets(project, own, described, prober)) {
      const catalog = checkDataset(project, dataset, stored, verdicts, site)
      datasets.push({ catalog, unit: dataset.name })
      units.set(dataset.name, JSON.stringify(stored))
    }
  }
  checkUnusedModels(project, unused, sites)
  for (const { prober, probes } of sites) await prober?.run(probes)
  return { diagnostics: tidied([...diagnostics, ...verdicts.diagnostics()]), datasets, units }
}

/** A model that names no data source is on that of each dataset or query model that reads it. */
function modelsByConnection(
  project: CheckedProject,
  unused: readonly string[],
): Map<string, Set<string>> {
  const { datasets, models } = project.definition
  const groups = new Map<string, Set<string>>()
  const placed = new Set<string>()
  const place = (connection: string, names: readonly string[]): void => {
    const group = groups.get(connection) ?? new Set()
    groups.set(connection, group)
    for (const name of withUpstream(names, project.models)) {
      group.add(name)
      placed.add(name)
    }
  }
  for (const dataset of datasets)
    place(
      dataset.connection,
      dataset.models.map(({ name }) => name),
    )
  for (const name of unused) {
    const connection = models.get(name)?.connection
    if (connection !== undefined) place(connection, [name])
  }
  place(
    datasets[0]?.connection ?? '',
    unused.filter((name) => !placed.has(name)),
  )
  return groups
}

function refuseRunningAggregations({ definition, diagnostics }: CheckedProject): void {
  for (const field of fieldsIn(definition)) {
    if (!field.running) continue
    const message = `aggregation_type 'running ${field.aggregation}' is not supported`
    diagnostics.push(errorAt(field.span, 'unsupported', message))
  }
}

function fieldsIn({ models }: ProjectDefinition): FieldDefinition[] {
  return [...models.values()].flatMap(({ fields }) => fields)
}
