import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../checkout.ts'

interface Manifest {
  readonly version: string
  readonly license?: string
  readonly dependencies?: Readonly<Record<string, string>>
}

const SOURCES: readonly string[] = ['cli', 'compiler', 'registry', 'warehouse', 'web', 'worker']
const IMPORTED_PACKAGE: RegExp = /(?:from |import\()'((?:@[\w.-]+\/)?\w[\w.-]*)[/']/g

export function dependenciesOf(folder: string): string[] {
  return Object.keys(manifestOf(folder).dependencies ?? {})
}

/** The notices of the libraries that the bundles may hold copies of. */
export function bundledLicences(): string {
  const outside = [...dependenciesOf(ROOT), 'esbuild']
  const imported = importedPackages().filter((name) => !outside.includes(name))
  // Wrangler adds unenv's stand-ins for Node's modules to the Worker.
  const folders = new Set([...imported, 'unenv'].flatMap((name) => installed(name, ROOT)))
  for (const folder of folders) {
    for (const inner of dependenciesOf(folder).flatMap((name) => installed(name, folder))) {
      folders.add(inner)
    }
  }
  return [...folders].sort().map(noticeOf).join('\n\n')
}

function importedPackages(): string[] {
  return SOURCES.flatMap((source) =>
    readdirSync(join(ROOT, source), { recursive: true, encoding: 'utf8' })
      .filter((path) => /\.tsx?$/.test(path))
      .map((path) => readFileSync(join(ROOT, source, path), 'utf8'))
      .flatMap((text) => Array.from(text.matchAll(IMPORTED_PACKAGE), ([, name = '']) => name)),
  )
}

function installed(name: string, importer: string): string[] {
  const candidates = [importer, ROOT].map((folder) => join(folder, 'node_modules', name))
  return candidates.filter((folder) => existsSync(join(folder, 'package.json'))).slice(0, 1)
}

function noticeOf(folder: string): string {
  const { version, license = 'see below' } = manifestOf(folder)
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|notice)/i.test(entry.name))
    .map(({ name }) => readFileSync(join(folder, name), 'utf8').trim())
  const name = folder.split('node_modules/').at(-1)
  return [`=== ${name} ${version} (${license})`, ...texts].join('\n\n')
}

function manifestOf(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
}
