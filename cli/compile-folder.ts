// Compiling a folder of models in this process, as a push would.
import { join } from 'node:path'
import type { Diagnostic } from '../compiler/diagnostic.ts'
import type { StatementRunner } from '../compiler/model-tests/run.ts'
import { type CompiledProject, compileProject } from '../compiler/project.ts'
import type { SchemaReader } from '../compiler/schema.ts'
import { renderDiagnostic } from '../compiler/source/render.ts'
import { testRunner } from '../registry/test-runner.ts'
import {
  DEFAULT_SECRET,
  schemaReaderFor,
  secretNameFor,
  type WarehouseEnv,
} from '../warehouse/connections.ts'
import { WarehouseError } from '../warehouse/warehouse.ts'
import { EXAMPLE_FOLDER, ROOT } from './checkout.ts'
import { shownPath, TYPED_IN } from './command.ts'
import { Failure, SourceFailure } from './failure.ts'
import type { Lifetime } from './lifetime.ts'
import { readModelFiles } from './model-folder.ts'
import { askNearestDev } from './remote/running-dev.ts'
import { openState, stateFolder } from './state.ts'
import { withProgress } from './terminal/progress.ts'
import { withSeverities } from './terminal/text.ts'
import { givenWarehouses, openWarehouses, WAREHOUSES_OFFER } from './warehouses/warehouses.ts'

export const DEFAULT_FOLDER: string = TYPED_IN === ROOT ? EXAMPLE_FOLDER : TYPED_IN

export interface CompileOptions {
  readonly offline?: boolean
  readonly warehouse?: string
  readonly state?: string
}

export interface CompiledFolder {
  readonly project: CompiledProject
  /** For the model tests, on the same warehouses. */
  readonly runStatement: StatementRunner
}

export async function compileFolder(
  folder: string,
  options: CompileOptions,
  lifetime: Lifetime,
): Promise<CompiledFolder> {
  const files = readModelFiles(folder)
  const envOf = warehouseFinder(options.warehouse, options.state, lifetime)
  const reader: SchemaReader = {
    dialectOf: async (connection) =>
      schemaReaderFor(await envOf(connection)).dialectOf?.(connection),
    describe: async (connection, requests): ReturnType<SchemaReader['describe']> =>
      schemaReaderFor(await envOf(connection)).describe(connection, requests),
  }
  const project = await withProgress(`Compiling ${shownPath(folder)}`, () =>
    compileProject(
      { paths: [...files.keys()], read: async (path) => files.get(path) ?? new Uint8Array() },
      options.offline ? undefined : reader,
    ),
  ).catch((error: unknown) => {
    throw error instanceof WarehouseError ? new Failure(error.message) : error
  })
  return { project, runStatement: testRunner(envOf) }
}

/** With its source line, and a path that leads to the file from where the user is. */
export function renderIn(
  { sources }: CompiledProject,
  folder: string,
  diagnostic: Diagnostic,
): string {
  return withSeverities(
    renderDiagnostic(seenFromHere(diagnostic, folder), sources.get(diagnostic.file ?? '')),
  )
}

/** For a command that cannot go on with a project that does not compile. */
export function failureOf({ diagnostics, sources }: CompiledProject, folder: string): Failure {
  return new SourceFailure(
    diagnostics
      .filter(({ severity }) => severity === 'error')
      .map((diagnostic) => seenFromHere(diagnostic, folder)),
    new Map(Array.from(sources, ([file, text]) => [shownPath(join(folder, file)), text])),
  )
}

/** As `--json` gives it, with null for each part that is absent. */
export function listed({ severity, code, message, hint, file, line, column }: Diagnostic): object {
  return {
    severity,
    code,
    message,
    hint: hint ?? null,
    file: file ?? null,
    line: line ?? null,
    column: column ?? null,
  }
}

function seenFromHere(diagnostic: Diagnostic, folder: string): Diagnostic {
  const { file } = diagnostic
  return file === undefined ? diagnostic : { ...diagnostic, file: shownPath(join(folder, file)) }
}

function onFirstUse<T>(open: () => Promise<T>): () => Promise<T> {
  let opened: Promise<T> | undefined
  return () => {
    opened ??= open()
    return opened
  }
}

/** Opens nothing until asked, so a bad `ledge.json` or a folder with no models starts no Postgres. */
function warehouseFinder(
  flag: string | undefined,
  stateFlag: string | undefined,
  lifetime: Lifetime,
): (connection: string) => Promise<WarehouseEnv> {
  const own = onFirstUse(async () => {
    const given = givenWarehouses(flag)
    return { given, secrets: (await openWarehouses(given, undefined, lifetime)).secrets }
  })
  const local = onFirstUse(async (): Promise<WarehouseEnv> => {
    const shared = await askNearestDev<WarehouseEnv>(stateFlag, WAREHOUSES_OFFER)
    if (shared !== undefined) return shared
    const embedIn = await openState(stateFolder(stateFlag), 'ledge check', lifetime)
    return (await openWarehouses(new Map(), embedIn, lifetime)).secrets
  })
  return async (connection) => {
    const { given, secrets } = await own()
    return given.has(DEFAULT_SECRET) || given.has(secretNameFor(connection)) ? secrets : local()
  }
}
