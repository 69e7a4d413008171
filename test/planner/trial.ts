/** Puts one query to both the compiler and the evaluator. */

import { compileProject } from '../../compiler/project.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest } from '../../compiler/version.ts'
import type { TestDatabase } from '../support/database.ts'
import type { Question, Value, World } from './ast.ts'
import { answer } from './evaluator/answer.ts'
import { Refusal } from './evaluator/context.ts'
import { printAml, printTables } from './print/project.ts'
import { printRequest } from './print/request.ts'

export interface Verdict {
  readonly expected: Value[][] | Refusal
  readonly seen: ReadonlySet<string>
  /** What the compiler did instead, if the two differ. */
  readonly fault?: string
}

export type Trial = (question: Question) => Promise<Verdict>

const REFUSALS = ['no-path', 'ambiguous-path', 'fan-out']

function isSame(expected: Value, text: string | null): boolean {
  if (expected === null || text === null) return expected === text
  if (typeof expected === 'boolean') return text === (expected ? 't' : 'f')
  if (typeof expected === 'string') return text === expected
  return Math.abs(Number(text) - expected) <= 1e-11 * Math.max(1, Math.abs(expected))
}

function areSame(expected: Value[][], rows: readonly (readonly (string | null)[])[]): boolean {
  return (
    rows.length === expected.length &&
    rows.every(
      (row, index) =>
        row.length === expected[index].length &&
        row.every((text, column) => isSame(expected[index][column], text)),
    )
  )
}

function expectation(world: World, question: Question, seen: Set<string>): Value[][] | Refusal {
  try {
    return answer(world, question, seen)
  } catch (error) {
    if (error instanceof Refusal) return error
    throw error
  }
}

/** Makes the world's tables in `schema`, and compiles its models against them. */
export async function deploy(database: TestDatabase, world: World, schema: string): Promise<Trial> {
  await database.exec(printTables(world, schema))
  const aml = printAml(world, schema)
  const files = { paths: ['world.aml'], read: async () => new TextEncoder().encode(aml) }
  const { version, diagnostics } = await compileProject(files, database.schemas)
  if (!version) throw new Error(`${schema} does not compile: ${JSON.stringify(diagnostics)}`)
  const manifest = parseManifest(version.manifest)
  const opened = new Map()
  const loadPart = (hash, open) => {
    if (!opened.has(hash)) opened.set(hash, partLoaderOf(version)(hash, open))
    return opened.get(hash)
  }

  async function faultIn(question: Question, expected: Verdict['expected']) {
    const statement = await translate(manifest, printRequest(question), loadPart, 0)
    if (!statement.ok) {
      const [{ code, message }] = statement.diagnostics
      return expected instanceof Refusal && REFUSALS.includes(code)
        ? undefined
        : `${code}: ${message}`
    }
    const { sql, params } = statement.value
    const rows = await database.rows(sql, params).catch((error: Error) => error)
    if (rows instanceof Error) return `${rows.message}\n${sql}`
    if (expected instanceof Refusal || !areSame(expected, rows))
      return `${JSON.stringify(rows)}\n${sql}`
    return undefined
  }

  return async (question) => {
    const seen = new Set<string>()
    const expected = expectation(world, question, seen)
    const fault = await faultIn(question, expected).catch((error: Error) => error.stack)
    return { expected, seen, fault }
  }
}
