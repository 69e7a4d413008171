import { isDeepStrictEqual } from 'node:util'
import { expect } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import type { Diagnostic } from '../../compiler/diagnostic.ts'
import { compileProject } from '../../compiler/project.ts'
import type { SchemaReader } from '../../compiler/schema.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest } from '../../compiler/version.ts'
import { ADMINISTRATOR } from '../../compiler/viewer.ts'
import type { TestDatabase } from '../support/database.ts'

/** A Wednesday. */
const NOW = Date.parse('2024-05-15T10:20:30Z')

export function compile(files: Record<string, string>, schemas?: SchemaReader) {
  const read = async (path: string) => new TextEncoder().encode(files[path])
  return compileProject({ paths: Object.keys(files), read }, schemas)
}

export type Served = Awaited<ReturnType<typeof serve>>

/** Compiles the files. A request is a body for the dataset `d`, or AQL text. */
export async function serve(database: TestDatabase, files: Record<string, string>, warnings = []) {
  const { diagnostics, version } = await compile(files, database.schemas)
  expect(diagnostics).toEqual(warnings)
  const manifest = parseManifest(version.manifest)

  const checkWorker = await database.deploy?.(files)
  const bodyOf = (request: string | object) => ({
    dataset: 'd',
    ...(typeof request === 'string' ? { aql: request } : request),
  })

  async function statement(request: string | object, now = NOW) {
    const query = parseQuery(JSON.stringify(bodyOf(request)))
    if (query.ok === false) return query
    return translate(manifest, query.value, partLoaderOf(version), now, undefined, ADMINISTRATOR)
  }

  async function rows(request: string | object) {
    const outcome = await statement(request)
    if (outcome.ok === false) throw new Error(JSON.stringify(outcome.diagnostics))
    const found = await database.run(outcome.value.sql, outcome.value.params)
    // A Worker's clock cannot be set, so relative dates are not put to it.
    if (checkWorker && isDeepStrictEqual(await statement(request, Date.now()), outcome)) {
      await checkWorker(bodyOf(request), outcome.value, found)
    }
    return found
  }

  /** Cells joined by commas and rows by spaces, with NULL as `∅` and no trailing zeros. */
  async function shown(request: string | object) {
    return (await rows(request)).map((row) => row.map(plain).join()).join(' ')
  }

  async function refusal(request: string | object): Promise<Diagnostic> {
    const outcome = await statement(request)
    if (outcome.ok === true) throw new Error(`accepted: ${outcome.value.sql}`)
    return outcome.diagnostics[0]
  }

  return { statement, rows, shown, refusal }
}

export function plain(cell: string | null) {
  return cell === null ? '∅' : /^-?\d+\.\d+$/.test(cell) ? cell.replace(/\.?0+$/, '') : cell
}

/** `dimensions('number', 'a b')` declares two plain columns. */
export function dimensions(type: string, names: string) {
  return names
    .split(' ')
    .map((name) => `dimension ${name} { type: '${type}' }`)
    .join('\n  ')
}
