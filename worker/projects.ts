import { catalogFor } from '../compiler/catalog.ts'
import { contentHash, parseCatalog } from '../compiler/version.ts'
import { listProjects } from '../registry/index.ts'
import { type Caller, mayKnowOf, visibleDatasets } from './access.ts'
import { partLoader } from './edge/stored.ts'
import type { Call } from './env.ts'
import { registryUnavailable } from './problem.ts'
import { isUnchanged } from './request/conditional.ts'
import { currentPointers, type Target } from './target.ts'

export async function answerProjects(
  { env }: Call,
  _project?: string,
  caller?: Caller,
): Promise<Response> {
  const all = await listProjects(env).catch(registryUnavailable)
  const names = all.filter((name) => caller === undefined || mayKnowOf(caller, name))
  return Response.json({ projects: names.map((name) => ({ name })) })
}

export async function answerEnvironments(call: Call, project: string): Promise<Response> {
  const { environments, production } = await currentPointers(call, project)
  return Response.json({
    environments: environments.map(({ ref, commit, version }) => ({
      ref,
      commit,
      version,
      production: ref === production,
    })),
  })
}

export async function answerCatalog(call: Call, target: Target): Promise<Response> {
  const { project, version, manifest, viewer } = target
  // One browser may hold tokens with different datasets or attributes, one after the other.
  const isOwn = viewer.datasets !== undefined || Object.keys(viewer.attributes).length > 0
  const part = isOwn
    ? `-${await contentHash(JSON.stringify([viewer.datasets, viewer.attributes]))}`
    : ''
  const headers = { ETag: `"${version}${part}"` }
  if (isUnchanged(call.request, headers.ETag)) {
    return new Response(null, { status: 304, headers })
  }
  const datasets = await partLoader(call, project)(manifest.catalog, parseCatalog)
  const visible = visibleDatasets(viewer, datasets).map((it) => catalogFor(viewer, it))
  return Response.json({ version, datasets: visible }, { headers })
}
