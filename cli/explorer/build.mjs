import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { publishBuild } from '../launcher/build.mjs'
import { fingerprint } from '../launcher/fingerprint.mjs'

/**
 * Builds the explorer's static files, unless their sources are as they were, and gives their folder.
 * @param {string} root
 * @returns {Promise<string>}
 */
export async function explorerFolder(root) {
  const folder = join(
    root,
    'dist',
    'explorer',
    fingerprint(root, ['web', 'client', 'cli/explorer']),
  )
  if (existsSync(folder)) return folder
  const esbuild = await import('esbuild')
  await publishBuild(folder, async (outdir) => {
    cpSync(join(root, 'web', 'public'), outdir, { recursive: true })
    await esbuild
      .build({
        absWorkingDir: root,
        entryPoints: ['web/main.tsx'],
        outdir,
        chunkNames: 'chunks/[name]-[hash]',
        bundle: true,
        splitting: true,
        minify: true,
        format: 'esm',
        target: 'es2022',
        logLevel: 'silent',
      })
      .finally(() => esbuild.stop())
  })
  return folder
}
