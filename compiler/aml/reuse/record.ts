// Shares a compile's outcome out among its files, and puts such shares together again.
import { hasErrors } from '../../diagnostic.ts'
import type { CompileOutput } from '../../language.ts'
import { known } from '../../mistake.ts'
import type { SourceFile } from '../../source/span.ts'
import type { CheckedAml } from '../compile.ts'
import type { DatasetDefinition, ModelDefinition } from '../definitions.ts'
import { DEEPEST_EVALUATION, stepsAllowed } from '../evaluate/runtime.ts'
import { lineageOf } from '../lineage.ts'
import { MOST_PER_SEVERITY } from '../problems.ts'
import type { Reading } from '../read.ts'
import type { FileMemo } from './memo.ts'

export function canBeSharedOut({ trace }: Reading, { dependsOnWhole }: CheckedAml): boolean {
  return !dependsOnWhole && trace.depth < DEEPEST_EVALUATION
}

/** Undefined after an error, and where the outcome depends on the project as a whole. */
export function shareOut(
  files: readonly SourceFile[],
  reading: Reading,
  checked: CheckedAml,
): FileMemo[] | undefined {
  const { definition, bindings, trace } = reading
  const { output, connections, withFieldsLeftOut } = checked
  if (hasErrors(output.diagnostics) || !canBeSharedOut(reading, checked)) return undefined
  const declaredIn = byPath(bindings, ({ declaration }) => declaration.name.span.file.path)
  const modelsIn = byPath(definition.models.values(), ({ span }) => span.file.path)
  const datasetsIn = byPath(definition.datasets, ({ span }) => span.file.path)
  const warningsIn = byPath(output.diagnostics, ({ file }) => known(file))
  const catalogs = new Map(output.datasets.map(({ catalog }) => [catalog.name, catalog]))
  const built = new Map(output.persisted?.map((model) => [model.name, model]))

  return files.map(({ path, text }): FileMemo => {
    const [models, datasets, warnings] = [modelsIn(path), datasetsIn(path), warningsIn(path)]
    const tables = tablesOf(models, datasets)
    return {
      path,
      text,
      declares: declaredIn(path).map(({ name }) => name),
      needs: [...trace.soughtFrom(path)],
      claims: claimsOf(models, datasets),
      dependsOnUsers:
        warnings.length > 0 ||
        tables.length > 0 ||
        withFieldsLeftOut.has(path) ||
        models.some(({ connection }) => connection === undefined),
      warnings,
      datasets: datasets.map(({ name }) => ({
        catalog: known(catalogs.get(name)),
        unit: known(output.units.get(name)),
      })),
      persisted: tables.flatMap(({ name }) => built.get(name) ?? []),
      lineage: lineageOf(models, datasets, connections),
    }
  })
}

export function putTogether(files: readonly FileMemo[]): CompileOutput {
  // Every edit pays for this over every file, and `flatMap` takes several times as long.
  const gather = <T>(itemsOf: (file: FileMemo) => readonly T[]): T[] => {
    const items: T[] = []
    for (const file of files) for (const item of itemsOf(file)) items.push(item)
    return items
  }
  const datasets = gather((file) => file.datasets)
  return {
    diagnostics: gather(({ warnings }) => warnings),
    datasets: datasets.map(({ catalog }) => ({ catalog, unit: catalog.name })),
    units: new Map(datasets.map(({ catalog, unit }) => [catalog.name, unit])),
    persisted: gather(({ persisted }) => persisted),
    lineage: {
      nodes: gather(({ lineage }) => lineage.nodes),
      edges: gather(({ lineage }) => lineage.edges),
    },
  }
}

/** The rules and limits that hold across files, whether or not one uses another. */
export function standTogether(files: readonly FileMemo[], steps: number): boolean {
  const claims = files.flatMap((file) => file.claims)
  return (
    new Set(claims).size === claims.length &&
    files.reduce((sum, { warnings }) => sum + warnings.length, 0) < MOST_PER_SEVERITY &&
    steps <= stepsAllowed(files)
  )
}

export function claimsOf(
  models: readonly ModelDefinition[],
  datasets: readonly DatasetDefinition[],
): string[] {
  return tablesOf(models, datasets).flatMap(({ name, view }) => (view ? [name, view] : [name]))
}

function tablesOf(
  models: readonly ModelDefinition[],
  datasets: readonly DatasetDefinition[],
): { name: string; view?: string }[] {
  const rollups = datasets.flatMap((dataset) =>
    (dataset.preAggregates ?? []).map((it) => ({ ...it, name: `${dataset.name}.${it.name}` })),
  )
  return [...models, ...rollups].flatMap(({ name, persistence }) => {
    if (persistence === undefined) return []
    if ('external' in persistence || persistence.viewName === undefined) return { name }
    return { name, view: JSON.stringify([persistence.schema, persistence.viewName]) }
  })
}

function byPath<T>(items: Iterable<T>, pathOf: (item: T) => string): (path: string) => T[] {
  const groups = new Map<string, T[]>()
  for (const item of items) {
    const group = groups.get(pathOf(item)) ?? []
    groups.set(pathOf(item), group)
    group.push(item)
  }
  return (path) => groups.get(path) ?? []
}
