import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { hasErrors } from '../../compiler/diagnostic.ts'
import { LANGUAGE_NAMES } from '../../compiler/languages.ts'
import { DIALECT_TITLES } from '../../compiler/schema.ts'
import { counted } from '../../compiler/wording.ts'
import { schemaReaderFor, warehouseFor } from '../../warehouse/connections.ts'
import { WarehouseError } from '../../warehouse/warehouse.ts'
import { ROOT } from '../checkout.ts'
import { readOneArgument, TYPED_IN } from '../command.ts'
import { failureOf } from '../compile-folder.ts'
import { Failure } from '../failure.ts'
import { chooseTables } from '../init/choose.ts'
import { chooseConnection } from '../init/connection.ts'
import { writeAll } from '../init/folder.ts'
import { withGuessedKeys } from '../init/guess.ts'
import { prepare } from '../init/prepare.ts'
import { asJson, asText, nextCommand } from '../init/summary.ts'
import type { Lifetime } from '../lifetime.ts'
import { note, print, printJson } from '../terminal/output.ts'
import { withProgress } from '../terminal/progress.ts'
import { givenWarehouses, openWarehouses } from '../warehouses/warehouses.ts'

const HELP: string = `Usage: ledge init [dir] [flags]

Writes models into dir for a warehouse's tables and views, joined by their foreign keys.
It compiles them first, overwrites nothing, and changes nothing in the warehouse.
With no dir: the present folder.

  ledge init analytics --warehouse postgresql://reader@localhost/shop --schema public

  --warehouse URL    The Postgres or ClickHouse to read. Default: LEDGE_WAREHOUSE_URL
  --language NAME    aml or malloy. Default: aml
  --schema NAME      Read this schema alone. Repeat it for more; * stands for any text
  --table NAME       The same for tables and views, as name or schema.name
  --connection NAME  What the models call the warehouse; reads LEDGE_WAREHOUSE_URL_<NAME>
                     if that is set. Default: warehouse
  --no-guess         Join by declared foreign keys alone. By default, in a schema that
                     declares none, customer_id is taken to refer to customers
  --json             Print {folder, language, connection, files, models, datasets,
                     guessed_joins, left_out, diagnostics, next}
  --help             Show this`

const FLAGS = {
  warehouse: { type: 'string' },
  language: { type: 'string' },
  schema: { type: 'string', multiple: true },
  table: { type: 'string', multiple: true },
  connection: { type: 'string' },
  'no-guess': { type: 'boolean' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const

export async function run(args: readonly string[], lifetime: Lifetime): Promise<number> {
  const { flags, argument } = readOneArgument(args, FLAGS, 'folder')
  if (flags.help) return print(HELP).then(() => 0)
  const language = LANGUAGE_NAMES.find((name) => name === (flags.language?.toLowerCase() ?? 'aml'))
  if (language === undefined) {
    throw new Failure(`--language must be ${LANGUAGE_NAMES.join(' or ')}, not "${flags.language}"`)
  }
  const folder = folderAt(argument ?? '.')
  const given = givenWarehouses(flags.warehouse)
  const destination = { folder, language, connection: chooseConnection(flags.connection, given) }

  const { secrets } = await openWarehouses(given, undefined, lifetime)
  const warehouse = warehouseFor(secrets, destination.connection)
  if (warehouse === undefined) throw new Error('the chosen connection has no warehouse')
  if (language === 'malloy' && warehouse.dialect !== 'postgres') {
    throw new Failure(
      `Malloy is not supported on ${DIALECT_TITLES[warehouse.dialect]}; use --language aml`,
    )
  }
  const filters = { schemas: flags.schema ?? [], tables: flags.table ?? [] }
  const prepared = await withProgress('Reading the tables', async (relabel) => {
    const choice = await chooseTables(warehouse, filters)
    relabel(`Compiling models of ${counted(choice.tables.length, 'table')}`)
    const tables = flags['no-guess'] ? choice.tables : withGuessedKeys(choice.tables)
    return prepare({ ...choice, tables }, destination, schemaReaderFor(secrets))
  }).catch((error: unknown) => {
    throw error instanceof WarehouseError ? new Failure(error.message) : error
  })
  if (hasErrors(prepared.project.diagnostics)) {
    note('Nothing was written, because the folder would not compile:\n')
    throw failureOf(prepared.project, folder)
  }

  writeAll(folder, prepared.files)
  const next = nextCommand(folder, flags.warehouse)
  if (flags.json) await printJson(asJson(prepared, destination, next))
  else await print(asText(prepared, destination, next))
  return 0
}

/** It need not exist yet. */
function folderAt(typed: string): string {
  if (typed.includes('://')) throw new Failure("a warehouse's URL goes after --warehouse")
  const folder = resolve(TYPED_IN, typed)
  if (folder === ROOT) throw new Failure("this is Ledge's own folder; name another for the models")
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new Failure(`${typed} is a file; give a folder for the models`)
  }
  return folder
}
