import assert from 'node:assert/strict'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import pg from 'pg'
import { startLocalNeon } from '../cli/postgres/local.ts'
import { parseQuery } from '../compiler/api/query-schema.ts'
import type { Outcome } from '../compiler/diagnostic.ts'
import type { Statement } from '../compiler/language.ts'
import { known } from '../compiler/mistake.ts'
import { compileProject } from '../compiler/project.ts'
import type { Query } from '../compiler/query.ts'
import { renderDiagnostic } from '../compiler/source/render.ts'
import { type PartLoader, partLoaderOf, translate } from '../compiler/translate.ts'
import { parseManifest } from '../compiler/version.ts'
import { NOBODY } from '../compiler/viewer.ts'
import { schemaReaderFor, warehouseFor } from '../warehouse/connections.ts'
import type { TextRow, Warehouse } from '../warehouse/warehouse.ts'
import { statementFor } from '../worker/cache/statements.ts'

/** An embedded Postgres behind the gateway, shared by the benchmarks of one run. */
export interface Stage {
  readonly url: string
  readonly env: { readonly LEDGE_WAREHOUSE_URL: string; readonly LEDGE_NEON_ENDPOINT: string }
  readonly warehouse: Warehouse
  /** Runs set-up statements, each once however many benchmarks ask. */
  load(statements: readonly string[]): Promise<void>
  stop(): Promise<void>
}

export async function openStage(): Promise<Stage> {
  const folder = await mkdtemp(join(tmpdir(), 'ledge-bench-'))
  const settings = { fsync: 'off', jit: 'off', shared_buffers: '512MB', work_mem: '64MB' }
  const postgres = await startLocalNeon({ folder: join(folder, 'postgres'), settings })
  const env = { LEDGE_WAREHOUSE_URL: postgres.neonUrl, LEDGE_NEON_ENDPOINT: postgres.endpoint }
  const loaded = new Set<string>()
  return {
    url: postgres.directUrl,
    env,
    warehouse: known(warehouseFor(env, 'warehouse')),
    async load(statements: readonly string[]): Promise<void> {
      const client = new pg.Client(postgres.directUrl)
      await client.connect()
      for (const statement of statements) {
        if (!loaded.has(statement)) await client.query(statement)
        loaded.add(statement)
      }
      await client.end()
    },
    async stop(): Promise<void> {
      await postgres.stop()
      await rm(folder, { recursive: true, force: true })
    },
  }
}

/** Compiles the files, and gives a function from a request's body to its statement. */
export async function compileModels(
  stage: Stage,
  files: Readonly<Record<string, string>>,
): Promise<(body: object) => Promise<Statement>> {
  const { plan } = await openModels(stage, files)
  return (body) => plan(queryOf(JSON.stringify(body)))
}

export interface OpenModels {
  plan(query: Query): Promise<Statement>
  /** Keeps statements, as the Worker does. */
  planOrRecall(query: Query): Promise<Statement>
}

export async function openModels(
  stage: Stage,
  files: Readonly<Record<string, string>>,
): Promise<OpenModels> {
  const read = async (path: string): Promise<Uint8Array> => Buffer.from(known(files[path]))
  const repository = { paths: Object.keys(files), read }
  const { version, diagnostics } = await compileProject(repository, schemaReaderFor(stage.env))
  if (!version) throw new Error(diagnostics.map((it) => renderDiagnostic(it)).join('\n'))
  const manifest = parseManifest(version.manifest)
  const loadPart = keepingParts(partLoaderOf(version))
  const origin = { project: 'bench', version: version.id, manifest, viewer: NOBODY }
  return {
    plan: async (query) => valueIn(await translate(manifest, query, loadPart, Date.now())),
    planOrRecall: async (query) => valueIn(await statementFor(origin, query, loadPart, Date.now())),
  }
}

export function queryOf(json: string): Query {
  return valueIn(parseQuery(json))
}

function valueIn<T>(outcome: Outcome<T>): T {
  if (outcome.ok) return outcome.value
  throw new Error(outcome.diagnostics.map((it) => renderDiagnostic(it)).join('\n'))
}

/** As an isolate does. */
function keepingParts(load: PartLoader): PartLoader {
  const opened = new Map<string, unknown>()
  return async <T>(hash: string, open: (json: string) => T): Promise<T> => {
    if (!opened.has(hash)) opened.set(hash, await load(hash, open))
    return opened.get(hash) as T
  }
}

/** Equal in order and in value. Numbers may differ in how many zeros they end in. */
export function assertSameRows(
  name: string,
  got: readonly TextRow[],
  want: readonly TextRow[],
): void {
  const plain = (rows: readonly TextRow[]): unknown =>
    rows.map((row) => row.map((cell) => cell?.replace(/^(-?\d+)(\.\d*[1-9])?\.?0*$/, '$1$2')))
  assert(want.length > 0, `${name}: the reference has no rows`)
  assert.deepEqual(plain(got), plain(want), `${name}: the rows differ`)
}
