import type { Dataset } from '../../client/api.ts'
import { catalogFor } from '../../compiler/catalog.ts'
import { partLoaderOf } from '../../compiler/translate.ts'
import { parseCatalog, parseManifest } from '../../compiler/version.ts'
import { ADMINISTRATOR } from '../../compiler/viewer.ts'
import { type CompileOptions, compileFolder, failureOf } from '../compile-folder.ts'
import type { Lifetime } from '../lifetime.ts'

/** The catalog that an admin would get if the folder were deployed. */
export async function catalogOfFolder(
  folder: string,
  options: CompileOptions,
  lifetime: Lifetime,
): Promise<readonly Dataset[]> {
  const { project } = await compileFolder(folder, options, lifetime)
  const { version } = project
  if (version === undefined) throw failureOf(project, folder)
  const { catalog } = parseManifest(version.manifest)
  const datasets = await partLoaderOf(version)(catalog, parseCatalog)
  return datasets.map((dataset) => catalogFor(ADMINISTRATOR, dataset))
}
