import { randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { fingerprint } from './fingerprint.mjs'

/**
 * Builds a TypeScript program for Node, unless its sources are as they were, and gives its path.
 * @param {string} root
 * @param {string} entry From the root, such as `cli/main.ts`.
 * @returns {Promise<string>}
 */
export async function buildIfNeeded(root, entry) {
  const sources = new Set([
    dirname(entry),
    'cli',
    'client',
    'compiler',
    'registry',
    'warehouse',
    'worker',
  ])
  const builds = join(root, 'dist', entry.replace(/\.ts$/, '').replaceAll('/', '-'))
  const build = join(builds, fingerprint(root, [...sources]))
  if (!existsSync(build)) {
    const esbuild = await import('esbuild')
    await publishBuild(build, (outdir) =>
      esbuild
        .build({
          absWorkingDir: root,
          entryPoints: { main: entry },
          outdir,
          bundle: true,
          splitting: true,
          packages: 'external',
          platform: 'node',
          format: 'esm',
          target: 'node20',
          sourcemap: true,
          logLevel: 'silent',
        })
        .finally(() => esbuild.stop()),
    )
  }
  return join(build, 'main.js')
}

/**
 * Makes the folder `build` appear whole or not at all, and removes the builds beside it.
 * @param {string} build
 * @param {(draft: string) => Promise<unknown>} fill
 * @returns {Promise<void>}
 */
export async function publishBuild(build, fill) {
  const builds = dirname(build)
  const draft = `${build}-draft-${randomUUID()}`
  mkdirSync(draft, { recursive: true })
  try {
    await fill(draft)
    renameSync(draft, build)
  } catch (error) {
    // Another process may have finished the same build first.
    if (!existsSync(build)) throw error
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
  for (const name of readdirSync(builds)) {
    if (!name.startsWith(basename(build)))
      rmSync(join(builds, name), { recursive: true, force: true })
  }
}
