import type { CompiledDataset, CompileInput, CompileOutput } from '../language.ts'
import type { PersistedModel } from '../persistence.ts'
import { assembleDatasets } from './check/assemble.ts'
import { checkDataset, checkUnusedModels, type Site } from './check/dataset.ts'
import { withUpstream } from './check/dependencies.ts'
import { describeModels } from './check/describe.ts'
import { persistModels } from './check/persistence.ts'
import { Prober } from './check/probe.ts'
import { CheckedProject } from './check/project.ts'
import { checkRollups } from './check/rollups.ts'
import { tidied, Verdicts } from './check/verdicts.ts'
import type { ProjectDefinition } from './definitions.ts'
import { lineageOf } from './lineage.ts'
import { readAml } from './read.ts'

export interface CheckedAml {
  readonly output: CompileOutput
  /** The models that are read on each connection. */
  readonly connections: ReadonlyMap<string, ReadonlySet<string>>
  /** The paths of the files that define a field which some dataset leaves out. */
  readonly withFieldsLeftOut: ReadonlySet<string>
  /** Some outcome depends on files that neither use its own nor are used by it. */
  readonly dependsOnWhole: boolean
}

/** Reads the files, has each warehouse describe its models, and checks every field. */
export async function compileAml(input: CompileInput): Promise<CompileOutput> {
  return (await checkAml(readAml(input.files, input.root), input)).output
}

export async function checkAml(
  definition: ProjectDefinition,
  input: Pick<CompileInput, 'calendar' | 'schemas'>,
): Promise<CheckedAml> {
  const project = new CheckedProject(definition, input.calendar)
  const { drafts, diagnostics } = project
  const used = new Set(definition.datasets.flatMap(({ models }) => models.map(({ name }) => name)))
  const unused = [...definition.models.keys()].filter((name) => !used.has(name))

  const verdicts = new Verdicts()
  const datasets: CompiledDataset[] = []
  const units = new Map<string, string>()
  const sites: (Site & { prober: Prober | undefined })[] = []
  const persisted: PersistedModel[] = []
  const { connections, hasStrays } = modelsByConnection(project, unused)
  for (const [connection, names] of connections) {
    const { schemas } = input
    const dialect = await schemas?.dialectOf?.(connection)
    const prober = schemas && new Prober(schemas, connection, dialect, drafts, diagnostics)
    const models = persistModels(
      project,
      connection,
      await describeModels(project, names, prober),
      persisted,
      prober?.dialect,
    )
    const { described } = models
    const site = { dialect: prober?.dialect, described, probes: new Map(), prober }
    sites.push(site)
    const own = definition.datasets.filter((it) => it.connection === connection)
    const assembled = await assembleDatasets(project, own, described, prober)
    for (const [dataset, stored] of assembled) {
      datasets.push({
        catalog: checkDataset(project, dataset, stored, verdicts, site),
        unit: dataset.name,
      })
    }
    const { rollups, persisted: built } = await checkRollups(project, assembled, prober)
    for (const stored of assembled.values()) {
      units.set(stored.name, JSON.stringify({ ...stored, rollups: rollups.get(stored.name) }))
    }
    persisted.push(...models.persisted, ...built)
  }
  const reportedBefore = diagnostics.length
  checkUnusedModels(project, unused, sites)
  for (const { prober, probes } of sites) await prober?.run(probes)
  const output = {
    diagnostics: tidied([...diagnostics, ...verdicts.diagnostics()]),
    datasets,
    units,
    persisted,
    lineage: lineageOf(definition.models.values(), definition.datasets, connections),
  }
  // A model on several warehouses is built on the first, by the order of all the datasets.
  const placings = [...connections.values()].reduce((sum, { size }) => sum + size, 0)
  // A model in no dataset is checked among all the models, and the fields of all the datasets.
  const faultsInUnused = unused.length > 0 && diagnostics.length > reportedBefore
  const dependsOnWhole = hasStrays || placings > definition.models.size || faultsInUnused
  return { output, connections, withFieldsLeftOut: verdicts.failingFiles, dependsOnWhole }
}

/**
 * A model that names no data source is on that of each dataset or query model that reads it.
 * A stray, which none reads, is on the first dataset's.
 */
function modelsByConnection(
  project: CheckedProject,
  unused: readonly string[],
): { connections: Map<string, Set<string>>; hasStrays: boolean } {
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
  const strays = unused.filter((name) => !placed.has(name))
  place(datasets[0]?.connection ?? '', strays)
  return { connections: groups, hasStrays: strays.length > 0 }
}
