import { join } from 'node:path'
import { type Diagnostic, hasErrors } from '../../compiler/diagnostic.ts'
import { type CompiledProject, compileProject } from '../../compiler/project.ts'
import type { SchemaReader } from '../../compiler/schema.ts'
import { renderDiagnostic } from '../../compiler/source/render.ts'
import { DEFAULT_SECRET, schemaReaderFor, secretNameFor } from '../../warehouse/connections.ts'
import { WarehouseError } from '../../warehouse/warehouse.ts'
import { EXAMPLE_FOLDER, ROOT } from '../checkout.ts'
import { readArguments, shownPath, TYPED_IN } from '../command.ts'
import { Failure } from '../failure.ts'
import type { Lifetime } from '../lifetime.ts'
import { readModelFiles } from '../model-folder.ts'
import { askRunningDev, openState, stateFolder } from '../state.ts'
import { givenWarehouses, openWarehouses, WAREHOUSES_OFFER } from '../warehouses/warehouses.ts'

const HELP: string = `Usage: ledge check [dir] [flags]

Compiles the models in dir as a push would, and deploys nothing. Exits 1 on an error.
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
  const schemas = flags.offline
    ? undefined
    : onFirstUse(() => connect(flags.warehouse, stateFolder(flags.state), lifetime))
  const project = await compileProject(
    { paths: [...files.keys()], read: async (path) => files.get(path) ?? new Uint8Array() },
    schemas,
  ).catch((error: unknown) => {
    throw error instanceof WarehouseError ? new Failure(error.message) : error
  })

  console.log(flags.json ? asJson(project) : asText(project, folder, schemas === undefined))
  return hasErrors(project.diagnostics) ? 1 : 0
}

/** A bad `ledge.json` or a folder with no models then starts no Postgres. */
function onFirstUse(open: () => Promise<SchemaReader>): SchemaReader {
  let opened: Promise<SchemaReader> | undefined
  return {
    async describe(connection, requests): ReturnType<SchemaReader['describe']> {
      opened ??= open()
      return (await opened).describe(connection, requests)
    },
  }
}

async function connect(
  flag: string | undefined,
  state: string,
  lifetime: Lifetime,
): Promise<SchemaReader> {
  const given = givenWarehouses(flag)
  const own = schemaReaderFor((await openWarehouses(given, undefined, lifetime)).secrets)
  if (given.has(DEFAULT_SECRET)) return own

  const local = onFirstUse(async () => {
    const shared = await askRunningDev(state, WAREHOUSES_OFFER)
    if (shared !== undefined) return schemaReaderFor(JSON.parse(shared))
    const embedIn = await openState(state, 'ledge check', lifetime)
    return schemaReaderFor((await openWarehouses(new Map(), embedIn, lifetime)).secrets)
  })
  return {
    describe: (connection, requests): ReturnType<SchemaReader['describe']> =>
      (given.has(secretNameFor(connection)) ? own : local).describe(connection, requests),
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
  const { datasets, diagnostics, sources } = project
  const render = ({ file, ...rest }: Diagnostic): string =>
    file === undefined
      ? renderDiagnostic(rest)
      : renderDiagnostic({ ...rest, file: shownPath(join(folder, file)) }, sources.get(file))
  const errors = diagnostics.filter(({ severity }) => severity === 'error').length
  const summary = [
    counted(datasets.length, 'dataset'),
    counted(errors, 'error'),
    counted(diagnostics.length - errors, 'warning'),
  ].join(', ')
  const caveat = isOffline ? ' (offline: tables, columns and SQL were not checked)' : ''
  return [...diagnostics.map(render), summary + caveat].join('\n\n')
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`
}
