import * as z from 'zod'
import { closedObject } from '../compiler/shape.ts'
import { parseLineage } from '../compiler/version.ts'
import {
  type BuildRequest,
  type BuildStatus,
  readBuilds,
  requestBuilds,
} from '../registry/index.ts'
import { partLoader } from './edge/stored.ts'
import type { Call } from './env.ts'
import { bodyOf, granted } from './history.ts'
import { expirePointers, requestedRef, type Target } from './target.ts'

const buildBody: z.ZodType<BuildRequest> = closedObject({
  refresh: z.boolean().optional(),
  full: z.boolean().optional(),
})

export async function answerBuilds(call: Call, project: string): Promise<Response> {
  const builds = await granted(project, readBuilds(call.env, project, requestedRef(call)))
  // Whoever has seen that a table is ready expects the next query to read it.
  expirePointers(project)
  return Response.json({ builds: builds.map(describe) })
}

export async function answerBuildRequest(call: Call, project: string): Promise<Response> {
  const wanted = await bodyOf(call, buildBody, '{}')
  const builds = await granted(
    project,
    requestBuilds(call.env, project, requestedRef(call), wanted),
  )
  return Response.json({ builds: builds.map(describe) }, { status: 202 })
}

export async function answerLineage(call: Call, target: Target): Promise<Response> {
  const { project, version, manifest } = target
  if (manifest.lineage !== undefined) {
    const lineage = await partLoader(call, project)(manifest.lineage, parseLineage)
    return Response.json({ version, ...lineage })
  }
  // An earlier release stored this version, and it knows only its datasets.
  const names = new Set(manifest.datasets.map(({ name }) => name))
  const nodes = Array.from(names, (name) => ({ id: `dataset:${name}`, kind: 'dataset', name }))
  return Response.json({ version, nodes, edges: [], incomplete: true })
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
