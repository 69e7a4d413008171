/** Compiles one AML file, and builds its tables with no engine. */

import type { BuiltTable, BuiltTables } from '../../compiler/persistence.ts'
import { compileProject } from '../../compiler/project.ts'
import type { Query } from '../../compiler/query.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest, parsePersisted, type Version } from '../../compiler/version.ts'
import type { Viewer } from '../../compiler/viewer.ts'
import type { TestDatabase } from '../support/database.ts'

export function compile(database: TestDatabase, aml: string, settings: object = {}) {
  const texts = { 'world.aml': aml, 'ledge.json': JSON.stringify(settings) }
  const read = async (path: string) => new TextEncoder().encode(texts[path])
  return compileProject({ paths: Object.keys(texts), read }, database.schemas)
}

/** Like a Worker, it opens each part once. */
export function translator(version: Version) {
  const manifest = parseManifest(version.manifest)
  const opened = new Map()
  const loadPart = (hash, open) => {
    if (!opened.has(hash)) opened.set(hash, partLoaderOf(version)(hash, open))
    return opened.get(hash)
  }
  return (query: Query, tables?: BuiltTables, viewer?: Viewer) =>
    translate(manifest, query, loadPart, 0, tables, viewer)
}

export async function buildTables(database: TestDatabase, version: Version, schema: string) {
  const { persisted } = parseManifest(version.manifest)
  const models = persisted ? parsePersisted(version.parts.get(persisted)) : []
  const built = new Map<string, BuiltTable>()

  async function build(name: string): Promise<string> {
    const table = `${schema}."built ${name}"`
    if (built.has(name)) return table
    let select = ''
    for (const piece of models.find((model) => model.name === name).sql)
      select += typeof piece === 'string' ? piece : await build(piece.upstream)
    built.set(name, { table, rows: await database.build(table, select) })
    return table
  }

  for (const { name } of models) await build(name)
  return built
}
