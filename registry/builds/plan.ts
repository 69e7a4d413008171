import type { PersistedModel } from '../../compiler/persistence.ts'
import type { Settings } from '../../compiler/settings.ts'
import { normalizeSql } from '../../compiler/sql/normalize.ts'
import { contentHash } from '../../compiler/version.ts'
import { connectionIdentity, type WarehouseEnv } from '../../warehouse/connections.ts'

/** What the engine needs of one version. The SQL stays in R2 until a run starts. */
export interface Plan {
  readonly version: string
  /** The part that lists the persisted models. */
  readonly part: string
  readonly zone: string
  /** Upstream first. */
  readonly models: readonly PlannedModel[]
}

export interface PlannedModel {
  readonly name: string
  readonly buildId: string
  readonly connection: Connection
  readonly schema: string
  readonly viewName?: string
  readonly upstream: readonly { readonly name: string; readonly buildId: string }[]
  /** Its own, and those that cascade to it from downstream. */
  readonly schedules: readonly string[]
}

export interface Connection {
  readonly name: string
  /** Where the name led when this was stored; empty if nowhere. */
  readonly identity: string
}

/** False once the connection's secret leads to another database. */
export function isCurrent(env: WarehouseEnv, { name, identity }: Connection): boolean {
  return (connectionIdentity(env, name) ?? '') === identity
}

export async function planModels(
  env: WarehouseEnv,
  project: string,
  settings: Pick<Settings, 'timezone' | 'schedule'>,
  models: readonly PersistedModel[],
): Promise<PlannedModel[]> {
  const ordered = upstreamFirst(models)
  const schedules = cascadeSchedules(ordered, settings.schedule)
  const ids = new Map<string, string>()
  const planned: PlannedModel[] = []
  for (const model of ordered) {
    const { name, schema, viewName } = model
    const identity = connectionIdentity(env, model.connection) ?? ''
    const buildId = await buildIdOf(model, ids, [project, identity, settings.timezone])
    ids.set(name, buildId)
    planned.push({
      name,
      buildId,
      connection: { name: model.connection, identity },
      schema,
      viewName,
      upstream: upstreamOf(model).map((it) => ({ name: it, buildId: ids.get(it) ?? '' })),
      schedules: schedules.get(name) ?? [],
    })
  }
  return planned
}

/** Every stored table depends on this recipe: a change to it rebuilds them all. */
function buildIdOf(
  model: PersistedModel,
  ids: ReadonlyMap<string, string>,
  context: readonly string[],
): Promise<string> {
  const { incremental, customDdl } = model
  const sql = model.sql.map((it) => (typeof it === 'string' ? it : `\0${ids.get(it.upstream)}\0`))
  const ddl = customDdl?.map((it) => (typeof it === 'string' ? it : `\0${it.variable}\0`))
  const { amount, unit } = incremental?.lookback ?? {}
  return contentHash(
    JSON.stringify([
      context,
      normalizeSql(sql.join('')),
      upstreamOf(model).map((name) => ids.get(name)),
      model.columns.map(({ name, nativeType }) => [name, nativeType]),
      [model.schema, model.viewName, model.onCascade],
      incremental && [incremental.column, incremental.key, amount, unit],
      ddl && normalizeSql(ddl.join('')),
    ]),
  )
}

function upstreamOf({ sql }: PersistedModel): string[] {
  return [...new Set(sql.flatMap((piece) => (typeof piece === 'string' ? [] : piece.upstream)))]
}

function upstreamFirst(models: readonly PersistedModel[]): PersistedModel[] {
  const unseen = new Map(models.map((model) => [model.name, model]))
  const ordered: PersistedModel[] = []
  function visit(name: string): void {
    const model = unseen.get(name)
    if (!model) return
    unseen.delete(name)
    for (const upstream of upstreamOf(model)) visit(upstream)
    ordered.push(model)
  }
  for (const { name } of models) visit(name)
  return ordered
}

/** A cascade stops at a model that is reused, since nothing above it would be read. */
function cascadeSchedules(
  ordered: readonly PersistedModel[],
  fallback: string | undefined,
): Map<string, string[]> {
  const offered = new Map<string, string[]>()
  const schedules = new Map<string, string[]>()
  for (const model of ordered.toReversed()) {
    const own = model.schedules.length === 0 && fallback ? [fallback] : model.schedules
    const cascaded = model.onCascade === 'rebuild' ? (offered.get(model.name) ?? []) : []
    const all = [...new Set([...own, ...cascaded])]
    schedules.set(model.name, all)
    for (const name of upstreamOf(model)) offered.set(name, [...(offered.get(name) ?? []), ...all])
  }
  return schedules
}
