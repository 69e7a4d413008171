import {
  type DocumentLocation,
  MalloyTranslator,
  type ModelDef,
  type TranslateResponse,
} from '@malloydata/malloy'
import { nearestHint } from '../nearest.ts'
import type { SourceFile } from '../source/span.ts'
import { type Definition, watchDefinitions } from './definitions.ts'
import { dialect } from './dialect.ts'
import { type Outline, readOutline } from './outline.ts'
import { markIfPersisted } from './persist/tag.ts'
import { isWithin, pathOf, positionAfter, urlOf, withImportablePaths } from './places.ts'
import {
  codeOf,
  isSchemaFailure,
  type Problem,
  problem,
  subjectOf,
  thrownProblem,
  withHints,
} from './problems.ts'
import { type Need, type Schemas, selectNeed, tableNeed } from './schemas.ts'
import { TooLarge } from './steps.ts'
import { inlineSources } from './tree.ts'

export interface CompiledFile {
  readonly file: SourceFile
  readonly outline?: Outline
  /** All that could be defined, even beside errors. Absent when the compiler never got that far. */
  readonly model?: ModelDef
  readonly definitions?: readonly Definition[]
  readonly problems: readonly Problem[]
  /** Its top-level names and those of its imports, whether or not they could be defined. */
  readonly declared: ReadonlySet<string>
  /** Whether it or one of its imports has an error. */
  readonly failed: boolean
}

interface Import {
  readonly url: string
  readonly path: string
  readonly at: DocumentLocation
}

interface OpenFile {
  readonly file: SourceFile
  readonly translator: MalloyTranslator
  readonly outline: Outline
  readonly imports: readonly Import[]
  readonly tables: readonly Need[]
  /** Those made so far. Absent until translation begins. */
  definitions?: Definition[]
}

/**
 * Compiles each file once, after the files it imports. All tables and all plain `sql()` sources are
 * described in one batch; only SQL that holds a Malloy query has to wait for a later one.
 */
export async function compileFiles(
  files: readonly SourceFile[],
  root: string,
  schemas: Schemas,
): Promise<CompiledFile[]> {
  const done = new Map<string, CompiledFile>()
  const open = new Map<string, OpenFile>()
  const paths = new Set(files.map(({ path }) => path))
  for (const file of files) {
    const opened = openFile(file, paths, root)
    if ('translator' in opened) open.set(file.path, opened)
    else done.set(file.path, opened)
  }
  await schemas.fetch(
    [...open.values()].flatMap(({ tables, outline }) => [
      ...tables,
      ...outline.selects.map(selectNeed),
    ]),
  )

  while (open.size > 0) {
    const before = open.size
    const needs: Need[] = []
    for (const [path, file] of open) {
      const imported = file.imports.flatMap((each) => done.get(each.path) ?? [])
      if (imported.length < file.imports.length) continue
      const step = advance(file, imported, schemas)
      if ('request' in step) {
        needs.push(step)
      } else {
        done.set(path, step)
        open.delete(path)
      }
    }
    if (open.size < before) continue
    if (needs.length > 0) await schemas.fetch(needs)
    else breakCycle(open, done)
  }
  return files.flatMap(({ path }) => done.get(path) ?? [])
}

function stopped(file: SourceFile, problems: readonly Problem[]): CompiledFile {
  return { file, problems, declared: new Set(), failed: true }
}

function openFile(
  file: SourceFile,
  paths: ReadonlySet<string>,
  root: string,
): OpenFile | CompiledFile {
  const url = urlOf(file.path)
  const urls = { [url]: withImportablePaths(file.text) }
  const translator = new MalloyTranslator(url, null, { urls })
  let outline: Outline | undefined
  try {
    outline = readOutline(translator)
  } catch (error) {
    if (error instanceof TooLarge) return stopped(file, [thrownProblem(error)])
    if (!(error instanceof RangeError)) throw error
    const message = 'a string in this file is too long, or something is nested too deeply'
    return stopped(file, [problem('limit', message, translator.defaultLocation())])
  }
  if (outline === undefined) return stopped(file, placed(translator))

  const needed = (): TranslateResponse => translator.importsAndTablesStep.step(translator)
  const connections = Object.keys(needed().connectionDialects ?? {})
  const connectionDialects = Object.fromEntries(connections.map((name) => [name, dialect.name]))
  translator.update({ connectionDialects })
  const tables = Object.entries(needed().tables ?? {}).map(([key, table]) =>
    tableNeed(key, table.connectionName, table.tablePath),
  )

  const imports: Import[] = []
  const missing: Problem[] = []
  for (const { importURL, location: at } of translator.imports) {
    const path = pathOf(importURL)
    if (path !== undefined && paths.has(path)) imports.push({ url: importURL, path, at })
    else missing.push(missingImport(path, at, paths, root))
  }
  if (missing.length > 0) return stopped(file, missing)
  return { file, translator, outline, imports, tables }
}

function missingImport(
  path: string | undefined,
  at: DocumentLocation,
  paths: ReadonlySet<string>,
  root: string,
): Problem {
  if (path === undefined) {
    const hint = 'add the file to the repository, and import it by a path relative to this file'
    return problem('bad-import', 'this import is outside the repository', at, hint)
  }
  if (!path.startsWith(root)) {
    const hint = 'move the file, or change "root" in ledge.json'
    return problem('bad-import', `"${path}" is outside "${root}", which holds the models`, at, hint)
  }
  const hint = nearestHint(
    path.replace(/\.malloy$/, ''),
    Array.from(paths, (each) => each.replace(/\.malloy$/, '')),
  )
  return problem('bad-import', `there is no Malloy file "${path}"`, at, hint)
}

/** Takes a file as far as the known schemas allow. */
function advance(
  open: OpenFile,
  imported: readonly CompiledFile[],
  schemas: Schemas,
): CompiledFile | Need {
  const { file, translator, outline } = open
  for (const [index, { url }] of open.imports.entries()) {
    const model = imported[index]?.model
    if (model === undefined) return stopped(file, [])
    translator.update({ translations: { [url]: model } })
  }
  for (const table of open.tables) schemas.supply(translator, table)
  try {
    open.definitions ??= definitionsOf(translator)
    for (let step = translator.translate(); !step.final; step = translator.translate()) {
      if (step.compileSQL === undefined) throw new Error('Malloy asked for more than schemas')
      const need = selectNeed(step.compileSQL)
      if (!schemas.supply(translator, need)) return need
    }
  } catch (error) {
    return stopped(file, [
      ...placed(translator),
      thrownProblem(error, translator.defaultLocation()),
    ])
  }

  const problems = placed(translator).map((each) => withinSql(each, outline, schemas))
  if (translator.astStep.response?.ast === undefined) return stopped(file, problems)
  const model = inlineSources(translator.modelDef, translator.modelDef.contents)
  const declared = new Set([...outline.declared, ...imported.flatMap((each) => [...each.declared])])
  const incomplete = imported.some((each) => each.failed) || problems.some(isSchemaFailure)
  const causes = incomplete ? withoutEchoes(problems, outline, declared) : problems
  const failed = incomplete || translator.logger.hasErrors()
  const { definitions } = open
  const hinted = withHints(causes, model.contents)
  return { file, outline, model, definitions, declared, failed, problems: hinted }
}

/** A list that grows as the translator goes. */
function definitionsOf(translator: MalloyTranslator): Definition[] {
  const definitions: Definition[] = []
  watchDefinitions(translator, (definition) => {
    markIfPersisted(definition)
    definitions.push(definition)
  })
  return definitions
}

function placed(translator: MalloyTranslator): Problem[] {
  return translator
    .problems()
    .map((each) => ({ ...each, at: each.at ?? translator.defaultLocation() }))
}

/** Malloy points at a whole `sql()` string. The warehouse may know the place inside it. */
function withinSql(found: Problem, { selects }: Outline, schemas: Schemas): Problem {
  if (codeOf(found) !== 'bad-sql' || found.at === undefined) return found
  const { range } = found.at
  const select = selects.find(({ start }) => isWithin(start, range))
  if (select === undefined) return found
  const answer = schemas.answer(selectNeed(select))
  if (answer?.found !== false || answer.offset === undefined) return found
  const start = positionAfter(select.start, select.quote + select.selectStr.slice(0, answer.offset))
  const [word = ''] = /^[\w."]*/.exec(select.selectStr.slice(answer.offset)) ?? []
  return { ...found, at: { ...found.at, range: { start, end: positionAfter(start, word) } } }
}

/** A source that could not be defined fails again wherever it is used, as does each of its fields. */
function withoutEchoes(
  problems: readonly Problem[],
  { definitions }: Outline,
  declared: ReadonlySet<string>,
): Problem[] {
  const definitionOf = ({ at }: Problem): number => {
    const line = at?.range.start.line ?? -1
    return definitions.findIndex(([first, last]) => first <= line && line <= last)
  }
  const isUnknown = (each: Problem): boolean => codeOf(each) === 'unknown-source'
  const spoilt = new Set(
    problems.filter((each) => isSchemaFailure(each) || isUnknown(each)).map(definitionOf),
  )
  return problems.filter((each) => {
    if (codeOf(each).startsWith('unknown-') && declared.has(subjectOf(each)))
      return isSchemaFailure(each)
    if (isUnknown(each)) return true
    const definition = definitionOf(each)
    return isSchemaFailure(each) || definition < 0 || !spoilt.has(definition)
  })
}

/** Every open file waits for another, so following their imports must come round. */
function breakCycle(open: Map<string, OpenFile>, done: Map<string, CompiledFile>): void {
  const trail: string[] = []
  let [current] = open.values()
  while (current !== undefined) {
    const { file, imports } = current
    trail.push(file.path)
    const next = imports.find(({ path }) => open.has(path))
    if (next !== undefined && trail.includes(next.path)) {
      const cycle = [...trail.slice(trail.indexOf(next.path)), next.path].join(' → ')
      const found = problem('import-cycle', `these files import each other: ${cycle}`, next.at)
      done.set(file.path, stopped(file, [found]))
      open.delete(file.path)
      return
    }
    current = next && open.get(next.path)
  }
  throw new Error('Malloy files are waiting for nothing')
}
