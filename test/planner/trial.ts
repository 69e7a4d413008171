/** Puts one query to both the compiler and the evaluator. */

import type { TestDatabase } from '../support/database.ts'
import type { Question, Value, World } from './ast.ts'
import { buildTables, compile, translator } from './built.ts'
import { answer } from './evaluator/answer.ts'
import { Refusal } from './evaluator/context.ts'
import { printAml, printTables } from './print/project.ts'
import { printRequest } from './print/request.ts'
import { PASS_NAMES, watchingPasses, withoutPass } from './tuning.ts'

export interface Verdict {
  readonly expected: Value[][] | Refusal
  /** If a tuning pass is among these, it was also run without that pass. */
  readonly seen: ReadonlySet<string>
  /** The built tables that it read. If any, it was also run without them. */
  readonly read: readonly string[]
  /** What the compiler did instead, if the two differ. */
  readonly fault?: string
}

/** A verdict, while it is being reached. */
type Findings = Verdict & { readonly seen: Set<string>; readonly read: string[] }

export type Trial = (question: Question) => Promise<Verdict>

const REFUSALS = ['no-path', 'ambiguous-path', 'fan-out']

function isSame(expected: Value, text: string | null): boolean {
  if (expected === null || text === null) return expected === text
  if (typeof expected === 'boolean') return text === (expected ? 't' : 'f')
  if (typeof expected === 'string') return text === expected
  return Math.abs(Number(text) - expected) <= 1e-11 * Math.max(1, Math.abs(expected))
}

export function areSame(
  expected: Value[][],
  rows: readonly (readonly (string | null)[])[],
): boolean {
  return (
    rows.length === expected.length &&
    rows.every(
      (row, index) =>
        row.length === expected[index].length &&
        row.every((text, column) => isSame(expected[index][column], text)),
    )
  )
}

export function expectation(
  world: World,
  question: Question,
  seen: Set<string>,
): Value[][] | Refusal {
  try {
    return answer(world, question, seen)
  } catch (error) {
    if (error instanceof Refusal) return error
    throw error
  }
}

/** Makes the world's tables in `schema`, compiles its models, and builds what they persist. */
export async function deploy(database: TestDatabase, world: World, schema: string): Promise<Trial> {
  await database.exec(printTables(world, schema))
  const { version, diagnostics } = await compile(database, printAml(world, schema), world.settings)
  if (!version) throw new Error(`${schema} does not compile: ${JSON.stringify(diagnostics)}`)
  const statementOf = translator(version)
  const built = await buildTables(database, version, schema)
  const checkWorker = await database.deploy?.({
    'world.aml': printAml(world, schema),
    'ledge.json': JSON.stringify(world.settings ?? {}),
  })

  async function faultIn(question: Question, { expected, seen, read }: Findings) {
    const request = printRequest(question)
    const statement = await watchingPasses(seen, () => statementOf(request, built))
    if (!statement.ok) {
      const [{ code, message }] = statement.diagnostics
      return expected instanceof Refusal &&
        (REFUSALS.includes(code) || expected.message.startsWith('meaningless'))
        ? undefined
        : `${code}: ${message}`
    }
    read.push(...statement.value.tables)
    const ways = [statement, ...(read.length > 0 ? [await statementOf(request)] : [])]
    for (const pass of PASS_NAMES.filter((name) => seen.has(name)))
      ways.push(await withoutPass(pass, () => statementOf(request, built)))
    for (const { sql, params } of ways.map(({ value }) => value)) {
      const rows = await database.run(sql, params).catch((error: Error) => error)
      if (rows instanceof Error) return `${rows.message}\n${sql}`
      if (expected instanceof Refusal || !areSame(expected, rows))
        return `${JSON.stringify(rows)}\n${sql}`
      if (sql !== statement.value.sql) continue
      await checkWorker?.({ ...request, form: undefined }, statement.value, rows)
    }
    return undefined
  }

  return async (question) => {
    const seen = new Set<string>()
    const findings = { expected: expectation(world, question, seen), seen, read: [] }
    const fault = await faultIn(question, findings).catch((error: Error) => error.stack)
    return { ...findings, fault }
  }
}
