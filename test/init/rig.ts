import { expect } from 'vitest'
import { chooseTables } from '../../cli/init/choose.ts'
import { prepare } from '../../cli/init/prepare.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseCatalog, parseManifest } from '../../compiler/version.ts'
import type { TestDatabase } from '../support/database.ts'
import { scratchFolder } from '../support/scratch.ts'

export const LANGUAGES = ['aml', 'malloy'] as const

type Source = Pick<TestDatabase, 'warehouse' | 'schemas'>

/** What init would write for these schemas, compiled with no diagnostic and ready to be queried. */
export async function generate(db: Source, language: 'aml' | 'malloy', schemas: string[]) {
  const choice = await chooseTables(db.warehouse, { schemas, tables: [] })
  const destination = { folder: scratchFolder(), language, connection: 'warehouse' }
  const { project, plan, files, omissions } = await prepare(choice, destination, db.schemas)
  const shown = project.diagnostics.map((it) => `${it.message}\n${files.get(it.file)}`)
  expect(shown).toEqual([])
  const { version } = project
  const manifest = parseManifest(version.manifest)
  const load = partLoaderOf(version)

  async function statement(dataset: string, dimensions: string[], measures: string[]) {
    const rest = { filters: [], order: [], pivot: [], limit: 10_000, offset: 0 }
    const query = { form: 'structured' as const, dataset, dimensions, measures, ...rest }
    const outcome = await translate(manifest, query, load, 0)
    if (!outcome.ok) throw new Error(JSON.stringify([query, outcome.diagnostics]))
    return outcome.value
  }

  async function rows(dataset: string, dimensions: string[], measures: string[]) {
    const { sql, params } = await statement(dataset, dimensions, measures)
    return db.warehouse.query(sql, params)
  }

  const catalog = parseCatalog(version.parts.get(manifest.catalog))
  return { plan, files, catalog, omissions, statement, rows }
}
