import { join } from 'node:path'
import { build } from 'esbuild'
import { expect } from 'vitest'
import { type Bundle, productionBundle } from '../../cli/worker/bundle.ts'
import { parseManifest, partsOf } from '../../compiler/version.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startRemote } from './remote.ts'

export type ProbedRemote = Awaited<ReturnType<typeof startProbedRemote>>

/** A remote that runs probed-worker.ts. */
export async function startProbedRemote(secrets: Record<string, string> = {}) {
  const remote = await startRemote(secrets, await probedBundle())

  async function probe(name: string, body = {}) {
    const response = await remote.http(`/probe/${name}`, { body })
    expect(response.status, response.text).toBe(200)
    return response.json
  }

  /** The versions in R2, and the parts that none of them has. Asserts that none lacks a part. */
  async function stored(project: string) {
    const bucket = await probe('bucket', { project })
    const under = (kind: string) =>
      Object.keys(bucket).flatMap((key) => key.split(`${project}/v1/${kind}`)[1] ?? [])
    const versions = under('versions/')
    const needed = versions.flatMap((id) =>
      partsOf(parseManifest(bucket[`${project}/v1/versions/${id}`])),
    )
    expect(under('parts/')).toEqual(expect.arrayContaining(needed))
    return { versions, spareParts: under('parts/').filter((hash) => !needed.includes(hash)) }
  }

  const wholeVersions = async (project: string) => (await stored(project)).versions
  return { ...remote, probe, stored, wholeVersions }
}

async function probedBundle(): Promise<Bundle> {
  const bundle = await productionBundle()
  const folder = scratchFolder()
  await build({
    entryPoints: [join(import.meta.dirname, 'probed-worker.ts')],
    alias: { 'production-bundle': join(bundle.folder, bundle.scriptName) },
    outfile: join(folder, bundle.scriptName),
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['cloudflare:*'],
    logLevel: 'error',
  })
  return { ...bundle, folder }
}
