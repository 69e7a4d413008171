import type { CatalogDataset, LanguageName } from './catalog.ts'
import { contentHash } from './content-hash.ts'
import type { CompileOutput, DatasetEntry } from './language.ts'
import { known } from './mistake.ts'
import type { Lineage, PersistedModel } from './persistence.ts'
import type { Settings } from './settings.ts'
import type { SourceFile } from './source/span.ts'
import { PartWriter } from './version-parts.ts'

export { contentHash }

/** The number on manifests, catalog parts and source parts. Each language numbers its own units. */
const FORMAT = 1 as const

/** Source files share parts of up to about this many characters. */
const SOURCE_PART_LENGTH: number = 64_000

/** The immutable result of one compile. */
export interface Version {
  /** The hash of `manifest`. */
  readonly id: string
  readonly manifest: string
  /** By hash. */
  readonly parts: ReadonlyMap<string, string>
}

export interface ManifestDataset extends DatasetEntry {
  readonly language: LanguageName
}

export interface ManifestUnit {
  readonly language: LanguageName
  readonly key: string
  readonly part: string
}

export interface Manifest {
  readonly format: typeof FORMAT
  readonly settings: Settings
  readonly datasets: readonly ManifestDataset[]
  readonly units: readonly ManifestUnit[]
  /** The part that lists every dataset's fields. */
  readonly catalog: string
  /** The part that lists the persisted models, if there are any. */
  readonly persisted?: string
  /** The part that says where each dataset's data comes from. */
  readonly lineage?: string
  /** The parts that hold the source files, from which a later release can compile again. */
  readonly sources: readonly string[]
}

export function isVersionId(text: string): boolean {
  return /^[0-9a-f]{32}$/.test(text)
}

export async function makeVersion(
  settings: Settings,
  outputs: ReadonlyMap<LanguageName, CompileOutput>,
  files: readonly SourceFile[],
  parts: PartWriter = new PartWriter(undefined),
): Promise<Version> {
  const addJson = (
    place: string,
    madeOf: readonly unknown[],
    body: () => object,
  ): Promise<string> =>
    parts.add(place, madeOf, () => JSON.stringify({ format: FORMAT, ...body() }))

  const units: ManifestUnit[] = []
  for (const [language, output] of sortedBy([...outputs], ([name]) => name)) {
    for (const [key, text] of sortedBy([...output.units], ([name]) => name)) {
      units.push({ language, key, part: await parts.add(`${language} ${key}`, [text], () => text) })
    }
  }
  const sources: string[] = []
  const sortedFiles = sortedBy(files, ({ path }) => path).map(({ path, text }) => ({ path, text }))
  const hashes = new Map(sortedFiles.map((file) => [file, pathHash(file.path)]))
  for (const group of groupSources(sortedFiles, hashes, 0)) {
    const madeOf = group.flatMap(({ path, text }) => [path, text])
    sources.push(await addJson(`sources ${group[0]?.path}`, madeOf, () => ({ files: group })))
  }
  const datasets = sortedBy(
    [...outputs.values()].flatMap((output) => output.datasets),
    ({ catalog }) => `${catalog.name}\0${catalog.model ?? ''}`,
  )
  const catalogs = datasets.map(({ catalog }) => catalog)
  const models = sortedBy(
    [...outputs.values()].flatMap((output) => output.persisted ?? []),
    ({ name }) => name,
  )
  const graphs = [...outputs.values()].flatMap((output) => output.lineage ?? [])
  const links = graphs.reduce<object[]>((all, { nodes, edges }) => all.concat(nodes, edges), [])

  const manifest: Manifest = {
    format: FORMAT,
    settings,
    datasets: datasets.map(({ catalog: { name, language, model }, unit }) => ({
      name,
      language,
      model,
      unit,
    })),
    units,
    catalog: await addJson('catalog', catalogs, () => ({ datasets: catalogs })),
    persisted:
      models.length > 0 ? await addJson('persisted', models, () => ({ models })) : undefined,
    lineage: await addJson('lineage', links, () => mergeLineage(graphs)),
    sources,
  }
  const text = JSON.stringify(manifest)
  const byHash = new Map(Array.from(parts.written.values(), (part) => [part.hash, part.text]))
  return { id: await contentHash(text), manifest: text, parts: byHash }
}

function mergeLineage(graphs: readonly Lineage[]): Lineage {
  const unique = <T>(items: readonly T[], keyOf: (item: T) => string): T[] =>
    sortedBy([...new Map(items.map((item) => [keyOf(item), item])).values()], keyOf)
  return {
    nodes: unique(
      graphs.flatMap(({ nodes }) => nodes),
      ({ id }) => id,
    ),
    edges: unique(
      graphs.flatMap(({ edges }) => edges),
      ({ from, to }) => `${from}\0${to}`,
    ),
  }
}

/** By code unit, so that no machine's locale changes an id. */
function sortedBy<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  return items.toSorted((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)))
}

/**
 * Halves the files by successive bits of their paths' hashes. A file's group hardly depends on the
 * others, so an edit rewrites one small part, and a first push does not write one for every file.
 */
function groupSources(
  files: readonly SourceFile[],
  hashes: ReadonlyMap<SourceFile, number>,
  bit: number,
): (readonly SourceFile[])[] {
  if (files.length === 0) return []
  const length = files.reduce((sum, { text }) => sum + text.length, 0)
  if (length <= SOURCE_PART_LENGTH || files.length === 1 || bit === 32) return [files]
  const halves: [SourceFile[], SourceFile[]] = [[], []]
  for (const file of files) halves[(known(hashes.get(file)) >>> (31 - bit)) & 1 ? 1 : 0].push(file)
  return halves.flatMap((half) => groupSources(half, hashes, bit + 1))
}

/** FNV-1a. */
function pathHash(path: string): number {
  let hash = 0x811c9dc5
  for (let index = 0; index < path.length; index++) {
    hash = Math.imul(hash ^ path.charCodeAt(index), 0x01000193)
  }
  return hash
}

/** The hash of every part that a version needs. */
export function partsOf(manifest: Manifest): string[] {
  const units = manifest.units.map(({ part }) => part)
  const optional = [manifest.persisted, manifest.lineage].filter((hash) => hash !== undefined)
  return [...new Set([manifest.catalog, ...optional, ...units, ...manifest.sources])]
}

/** Stored by a later release than the one that is running. */
export class UnknownFormatError extends Error {
  override readonly name: string = 'UnknownFormatError'
}

function parseNumbered<T>(what: string, json: string): T {
  const stored: T & { readonly format: unknown } = JSON.parse(json)
  if (stored.format !== FORMAT) {
    throw new UnknownFormatError(
      `this version's ${what} has format ${stored.format}, and this release of Ledge reads format ${FORMAT}`,
    )
  }
  return stored
}

export function parseManifest(json: string): Manifest {
  return parseNumbered<Manifest>('manifest', json)
}

export function parseCatalog(json: string): readonly CatalogDataset[] {
  return parseNumbered<{ datasets: CatalogDataset[] }>('catalog', json).datasets
}

export function parsePersisted(json: string): readonly PersistedModel[] {
  return parseNumbered<{ models: PersistedModel[] }>('list of persisted models', json).models
}

export function parseLineage(json: string): Lineage {
  const { nodes, edges } = parseNumbered<Lineage>('lineage', json)
  return { nodes, edges }
}

export function parseSources(json: string): readonly SourceFile[] {
  return parseNumbered<{ files: SourceFile[] }>('source', json).files
}
