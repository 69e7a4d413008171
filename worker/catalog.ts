import { type CatalogDataset, catalogFor } from '../compiler/catalog.ts'
import { contentHash, parseCatalog } from '../compiler/version.ts'
import { visibleDatasets } from './access.ts'
import { partLoader } from './edge/stored.ts'
import type { Call } from './env.ts'
import { isUnchanged } from './request/conditional.ts'
import type { Target } from './target.ts'

export async function answerCatalog(call: Call, target: Target): Promise<Response> {
  const { version, viewer } = target
  // One browser may hold tokens with different datasets or attributes, one after the other.
  const isOwn = viewer.datasets !== undefined || Object.keys(viewer.attributes).length > 0
  const part = isOwn
    ? `-${await contentHash(JSON.stringify([viewer.datasets, viewer.attributes]))}`
    : ''
  const headers = { ETag: `"${version}${part}"` }
  if (isUnchanged(call.request, headers.ETag)) {
    return new Response(null, { status: 304, headers })
  }
  return Response.json({ version, datasets: await visibleCatalog(call, target) }, { headers })
}

/** The datasets and fields that the target's viewer may see. */
export async function visibleCatalog(call: Call, target: Target): Promise<CatalogDataset[]> {
  return (await allowedDatasets(call, target)).map((it) => catalogFor(target.viewer, it))
}

/** Each still has the fields of every viewer: pass it through `catalogFor` before it is shown. */
export async function allowedDatasets(
  call: Call,
  { project, manifest, viewer }: Target,
): Promise<readonly CatalogDataset[]> {
  return visibleDatasets(viewer, await partLoader(call, project)(manifest.catalog, parseCatalog))
}
