import { isSourceDef, type ModelDef } from '@malloydata/malloy'
import { hasErrors } from '../diagnostic.ts'
import type { CompiledDataset, CompileInput, CompileOutput } from '../language.ts'
import { catalogOf, countFields, emptyCatalog } from './catalog.ts'
import { checkQueries } from './checks.ts'
import { type CompiledFile, compileFiles } from './files.ts'
import {
  budget,
  CATALOG_FIELDS,
  checkTextSize,
  OverLimit,
  STORED_BYTES,
  UNIT_BYTES,
} from './limits.ts'
import { lineageOf } from './lineage.ts'
import { withMarks } from './persist/marks.ts'
import { type Plan, planTables, taggedSources } from './persist/plan.ts'
import { urlOf } from './places.ts'
import { isSchemaFailure, toDiagnostics } from './problems.ts'
import { checkRules } from './rule-checks.ts'
import { Schemas } from './schemas.ts'
import { INDEX_KEY, type IndexedFile, servedDefinition, writeIndex, writeModel } from './unit.ts'

export async function compile(input: CompileInput): Promise<CompileOutput> {
  try {
    return await compileWithinLimits(input)
  } catch (error) {
    if (!(error instanceof OverLimit)) throw error
    return { diagnostics: [error.diagnostic], datasets: [], units: new Map() }
  }
}

async function compileWithinLimits(input: CompileInput): Promise<CompileOutput> {
  checkTextSize(input.files)
  const schemas = new Schemas(input.schemas)
  const compiled = await compileFiles(input.files, input.root, schemas)
  const offline = input.schemas === undefined
  const problems = compiled.flatMap((file) => [
    ...file.problems.filter((each) => !(offline && isSchemaFailure(each))),
    ...checkRules(file),
  ])
  const { timezone } = input.calendar
  const tagged = taggedSources(compiled, problems)
  const isWhole = !offline && !compiled.some(({ failed }) => failed)
  const plan = isWhole ? await planTables(tagged, schemas, timezone, problems) : undefined
  // Before the queries are tried, which takes longer, since it may find the project too large.
  const stored = plan && store(compiled, plan)
  if (!offline) {
    const sound = compiled.flatMap(({ model, failed }) => (model && !failed ? [model] : []))
    problems.push(...(await checkQueries(sound, schemas, timezone)))
  }

  const files = new Map(input.files.map((file) => [urlOf(file.path), file]))
  const diagnostics = toDiagnostics(problems, (url) => files.get(url))
  if (stored === undefined || hasErrors(diagnostics)) {
    return { diagnostics, datasets: compiled.flatMap(outlinedDatasets), units: new Map() }
  }
  return { diagnostics, ...stored }
}

/** With no schema, or after an error, only the sources' names are known. */
function outlinedDatasets({ file: { path }, outline }: CompiledFile): CompiledDataset[] {
  const exported = outline?.sources.filter((name) => outline.exported?.includes(name) ?? true)
  return (exported ?? []).map((name) => ({ catalog: emptyCatalog(name, path), unit: path }))
}

function store(
  compiled: readonly CompiledFile[],
  { persisted, marks }: Plan,
): Omit<CompileOutput, 'diagnostics'> {
  const datasets: CompiledDataset[] = []
  const units = new Map<string, string>()
  const index: IndexedFile[] = []
  const spendFields = budget(CATALOG_FIELDS)
  const spendBytes = budget(STORED_BYTES)
  for (const { file, model, outline } of compiled) {
    const { path } = file
    if (model === undefined || outline === undefined) throw new Error(`${path} was not compiled`)
    const served = servedDefinition(model, outline.defined)
    const own = served.exports.filter(
      (name) => outline.defined.includes(name) || isRenamedImport(name, served),
    )
    for (const name of own) {
      const source = served.contents[name]
      if (source === undefined || !isSourceDef(source)) continue
      spendFields(countFields(source, CATALOG_FIELDS.most), path)
      datasets.push({ catalog: catalogOf(name, source, path, served), unit: path })
    }
    const unit = writeModel(withMarks(served, marks))
    budget(UNIT_BYTES)(unit.length, path)
    spendBytes(unit.length, path)
    units.set(path, unit)
    index.push({ path, own, visible: Object.keys(served.contents) })
  }
  if (index.length > 0) units.set(INDEX_KEY, writeIndex(index))
  return { datasets, units, persisted, lineage: lineageOf(compiled, datasets) }
}

/** A source that is imported and exported again is listed again only if its name has changed. */
function isRenamedImport(name: string, { contents }: ModelDef): boolean {
  const source = contents[name]
  return source !== undefined && isSourceDef(source) && !source.sourceID?.startsWith(`${name}@`)
}
