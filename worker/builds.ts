import { type BuildStatus, readBuilds, requestBuilds } from '../registry/index.ts'
import type { Caller } from './access.ts'
import type { Call } from './env.ts'
import { visibleLineage } from './lineage.ts'
import { readBodyAs } from './request/json.ts'
import { buildBody } from './request/shapes.ts'
import { expirePointers, openTarget, requestedRef } from './target.ts'
import { granted } from './verdict.ts'

export async function answerBuilds(call: Call, project: string, caller: Caller): Promise<Response> {
  const builds = await granted(project, readBuilds(call.env, project, requestedRef(call)))
  // Whoever has seen that a table is ready expects the next query to read it.
  expirePointers(project)
  return Response.json(
    { builds: await describeAll(call, project, caller, builds) },
    { headers: headersOf(builds) },
  )
}

export async function answerBuildRequest(
  call: Call,
  project: string,
  caller: Caller,
): Promise<Response> {
  const wanted = await readBodyAs(call.request, buildBody(), '{}')
  const builds = await granted(
    project,
    requestBuilds(call.env, project, requestedRef(call), wanted),
  )
  return Response.json(
    { builds: await describeAll(call, project, caller, builds) },
    { status: 202, headers: headersOf(builds) },
  )
}

function headersOf(builds: readonly BuildStatus[]): Record<string, string> {
  return builds.some(({ isDoubted }) => isDoubted) ? { 'Ledge-Checking': 'true' } : {}
}

/** A token for some datasets hears only of the tables that those read. */
async function describeAll(
  call: Call,
  project: string,
  caller: Caller,
  builds: readonly BuildStatus[],
): Promise<object[]> {
  if (caller.viewer.datasets === undefined) return builds.map(describe)
  const target = await openTarget(call, caller, project, 'preview', requestedRef(call))
  const { nodes } = await visibleLineage(call, target)
  const models = nodes.filter(({ kind }) => kind === 'model' || kind === 'pre_aggregate')
  // Malloy sources that share a name are built as `<file>:<name>`, which is how their ids end.
  const names = new Set(models.flatMap(({ id, kind, name }) => [name, id.slice(kind.length + 1)]))
  return builds.filter(({ name }) => names.has(name)).map(describe)
}

function describe(build: BuildStatus): object {
  const { name, buildId, table, status, rows, builtAt, error, warning } = build
  return {
    name,
    build_id: buildId,
    table,
    status,
    rows,
    built_at: builtAt === null ? null : new Date(builtAt).toISOString(),
    error,
    warning,
  }
}
