import { execFile } from 'node:child_process'
import { cp, readdir, readFile, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import * as esbuild from 'esbuild'
import { ROOT } from '../checkout.ts'
import { CONFIGURATION_FILE, productionBundle } from '../worker/bundle.ts'
import { readSourceMap, sourceMapName } from '../worker/source-map.ts'
import { bundledLicences, dependenciesOf } from './licences.ts'
import { installedConfiguration } from './wrangler-configuration.ts'

/** Bundled CommonJS libraries call `require` for Node's own modules. */
const REQUIRE: string =
  "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);"

/** Fills `folder` with all that an installed package runs, so that it never has to build. */
export async function buildPackage(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true })
  await Promise.all([buildClient(join(folder, 'client')), copyWorker(folder)])
  await buildCli(join(folder, 'cli'))
  const configuration = await readFile(join(ROOT, 'wrangler.toml'), 'utf8')
  await writeFile(join(folder, 'wrangler.toml'), installedConfiguration(configuration))
  await writeFile(join(folder, 'LICENSES.txt'), bundledLicences())
}

async function copyWorker(folder: string): Promise<void> {
  const bundle = await productionBundle()
  const { folder: built, assets, ...kept } = bundle
  await cp(join(built, kept.scriptName), join(folder, 'worker', kept.scriptName))
  // Names and lines are all that a stack trace needs, and the sources' text is most of the map.
  const map = { ...readSourceMap(bundle), sourcesContent: undefined }
  await writeFile(join(folder, 'worker', sourceMapName(bundle)), JSON.stringify(map))
  await cp(assets, join(folder, 'explorer'), { recursive: true })
  // The folder of the assets is chosen at start, and this one is a path of the building machine.
  const options = { ...kept.options, assets: { ...kept.options.assets, directory: '' } }
  await writeFile(join(folder, 'worker', CONFIGURATION_FILE), JSON.stringify({ ...kept, options }))
}

/**
 * Only `dependencies` stay outside. The rest goes in at its locked version, which matters to Malloy:
 * its range for antlr4ts also admits 0.5.0-dev, and an app's own tree could hand it that.
 */
async function buildCli(outdir: string): Promise<void> {
  await esbuild.build({
    absWorkingDir: ROOT,
    entryPoints: ['cli/main.ts'],
    outdir,
    bundle: true,
    splitting: true,
    external: [...dependenciesOf(ROOT), 'esbuild'],
    platform: 'node',
    // The `main` of jsonc-parser hides its imports from a bundler.
    mainFields: ['module', 'main'],
    format: 'esm',
    target: 'node20',
    banner: { js: REQUIRE },
    logLevel: 'error',
  })
}

async function buildClient(outDir: string): Promise<void> {
  const tsc = join(ROOT, 'node_modules', 'typescript', 'bin', 'tsc')
  const args = [tsc, '-p', join(ROOT, 'client'), '--noEmit', 'false', '--outDir', outDir]
  await promisify(execFile)(process.execPath, args)
  // tsc rewrites the imports of the JavaScript alone.
  for (const name of await readdir(outDir)) {
    if (!name.endsWith('.d.ts')) continue
    const text = await readFile(join(outDir, name), 'utf8')
    await writeFile(join(outDir, name), text.replace(/(['"]\.\/[\w-]+)\.ts(?=['"])/g, '$1.js'))
  }
}
