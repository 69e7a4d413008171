import { join } from 'node:path'
import { type Diagnostic, hasErrors } from '../../compiler/diagnostic.ts'
import { runTests, shapeFailure } from '../../compiler/model-tests/run.ts'
import { type CompiledProject, compileProject } from '../../compiler/project.ts'
import type { SchemaReader } from '../../compiler/schema.ts'
import { renderDiagnostic } from '../../compiler/source/render.ts'
import { counted } from '../../compiler/wording.ts'
import { testRunner } from '../../registry/test-runner.ts'
import {
  DEFAULT_SECRET,
  schemaReaderFor,
  secretNameFor,
  type WarehouseEnv,
} from '../../warehouse/connections.ts'
import { WarehouseError } from '../../warehouse/warehouse.ts'
import { EXAMPLE_FOLDER, ROOT } from '../checkout.ts'
import { readArguments, shownPath, TYPED_IN } from '../command.ts'
import { Failure } from '../failure.ts'
import type { Lifetime } from '../lifetime.ts'
import { readModelFiles } from '../model-folder.ts'
import { askRunningDev, openState, stateFolder } from '../state.ts'
import { givenWarehouses, openWarehouses, WAREHOUSES_OFFER } from '../warehouses/warehouses.ts'

const HELP: string = `Usage: ledge check [dir] [flags]

Compiles the models in dir and runs their tests as a push would, and deploys nothing.
Exits 1 on an error or a failed test.
With no dir: the present folder, or in Ledge's own checkout the example in models/.

  --offline        Ask no warehouse, and check all that needs no schema
  --json           Print {datasets, diagnostics} as JSON
  --warehouse URL  Check against this Postgres. Default: LEDGE_WAREHOUSE_URL, else the
                   warehouse of the running ledge dev, else the embedded Postgres
  --state DIR      Where to find those last two. Default: .ledge
  --help           Show this`

const FLAGS = {
  offline: { type: 'boolean' },
  json: { type: 'boolean' },
  warehouse: { type: 'string' },
  state: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const

export async function run(args: readonly string[], lifetime: Lifetime): Promise<number> {
  const { flags, folder = TYPED_IN === ROOT ? EXAMPLE_FOLDER : TYPED_IN } = readArguments(
    args,
    FLAGS,
  )
  if (flags.help) {
    console.log(HELP)
    return 0
  }
  if (flags.offline && flags.warehouse !== undefined) {
    throw new Failure('--offline asks no warehouse, so it cannot go with --warehouse')
  }

  const files = readModelFiles(folder)
  const envOf = warehouseFinder(flags.warehouse, stateFolder(flags.state), lifetime)
  const reader: SchemaReader = {
    describe: async (connection, requests): ReturnType<SchemaReader['describe']> =>
      schemaReaderFor(await envOf(connection)).describe(connection, requests),
  }
  const schemas = flags.offline ? undefined : reader
  const compiled = await compileProject(
    { paths: [...files.keys()], read: async (path) => files.get(path) ?? new Uint8Array() },
    schemas,
  ).catch((error: unknown) => {
    throw error instanceof WarehouseError ? new Failure(error.message) : error
  })
  const { tests, version } = compiled
  const failures = version
    ? await runTests(tests, version, testRunner(envOf), Date.now())
    : tests.flatMap((test) => shapeFailure(test) ?? [])
  const project = { ...compiled, diagnostics: [...compiled.diagnostics, ...failures] }

  console.log(flags.json ? asJson(project) : asText(project, folder, schemas === undefined))
  return hasErrors(project.diagnostics) ? 1 : 0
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
  state: string,
  lifetime: Lifetime,
): (connection: string) => Promise<WarehouseEnv> {
  const own = onFirstUse(async () => {
    const given = givenWarehouses(flag)
    return { given, secrets: (await openWarehouses(given, undefined, lifetime)).secrets }
  })
  const local = onFirstUse(async (): Promise<WarehouseEnv> => {
    const shared = await askRunningDev(state, WAREHOUSES_OFFER)
    if (shared !== undefined) return JSON.parse(shared)
    const embedIn = await openState(state, 'ledge check', lifetime)
    return (await openWarehouses(new Map(), embedIn, lifetime)).secrets
  })
  return async (connection) => {
    const { given, secrets } = await own()
    return given.has(DEFAULT_SECRET) || given.has(secretNameFor(connection)) ? secrets : local()
  }
}

function asJson({ datasets, diagnostics }: CompiledProject): string {
  const listed = diagnostics.map(({ severity, code, message, hint, file, line, column }) => ({
    severity,
    code,
    message,
    hint: hint ?? null,
    file: file ?? null,
    line: line ?? null,
    column: column ?? null,
  }))
  return JSON.stringify({ datasets, diagnostics: listed }, null, 2)
}

function asText(project: CompiledProject, folder: string, isOffline: boolean): string {
  const { datasets, diagnostics, sources, tests, version } = project
  const render = ({ file, ...rest }: Diagnostic): string =>
    file === undefined
      ? renderDiagnostic(rest)
      : renderDiagnostic({ ...rest, file: shownPath(join(folder, file)) }, sources.get(file))
  const errors = diagnostics.filter(({ severity }) => severity === 'error').length
  const summary = [
    counted(datasets.length, 'dataset'),
    ...(version && tests.length > 0 ? [`${counted(tests.length, 'test')} run`] : []),
    counted(errors, 'error'),
    counted(diagnostics.length - errors, 'warning'),
  ].join(', ')
  const caveat = isOffline
    ? ' (offline: tables, columns and SQL were not checked, and no test was run)'
    : ''
  return [...diagnostics.map(render), summary + caveat].join('\n\n')
}
