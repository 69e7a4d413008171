/** Answers as the tenants' tests compare them, and a way to get them with no Worker. */

import { ADMINISTRATOR } from '../../../compiler/viewer.ts'
import type { TestDatabase } from '../../support/database.ts'
import type { Question, Value, World } from '../ast.ts'
import { buildTables, compile, translator } from '../built.ts'
import { printAml, printTables } from '../print/project.ts'
import { printRequest } from '../print/request.ts'
import { watchingPasses } from '../tuning.ts'
import type { Attributes } from './share.ts'

export interface Answer {
  readonly rows?: readonly (readonly Value[])[]
  readonly error?: { readonly code: string; readonly message: string }
  /** The built tables that it read. */
  readonly read: readonly string[]
  readonly sql?: string
  /** What the tuning passes met. */
  readonly tuning?: ReadonlySet<string>
  readonly cacheStatus?: string
}

/** Floating-point sums depend on the order of the rows. */
function isClose(a: Value, b: Value): boolean {
  if (a === b) return true
  if (!a || !b) return false
  return Math.abs(Number(a) - Number(b)) <= 1e-11 * Math.max(1, Math.abs(Number(a)))
}

export function areEqual(a: Answer, b: Answer): boolean {
  if (a.error || b.error) return JSON.stringify(a.error) === JSON.stringify(b.error)
  const [ofA, ofB] = [a.rows.flat(), b.rows.flat()]
  return ofA.length === ofB.length && ofA.every((value, at) => isClose(value, ofB[at]))
}

/** Compiles the world once. `load` then puts any rows of the same models in its tables. */
export async function serve(database: TestDatabase, world: World, schema: string) {
  await database.exec(printTables(world, schema))
  const { version, diagnostics } = await compile(database, printAml(world, schema), world.settings)
  if (!version) throw new Error(`${schema} does not compile: ${JSON.stringify(diagnostics)}`)
  const statementOf = translator(version)
  let built = await buildTables(database, version, schema)

  async function load(rows: World): Promise<void> {
    await database.exec(printTables(rows, schema))
    built = await buildTables(database, version, schema)
  }

  /** With no attributes, as the admin. */
  async function ask(question: Question, attributes?: Attributes): Promise<Answer> {
    const viewer = attributes ? { attributes, isExempt: false } : ADMINISTRATOR
    const tuning = new Set<string>()
    const request = printRequest(question)
    const plan = () => statementOf(request, built, viewer)
    const statement = await (attributes ? watchingPasses(tuning, plan) : plan())
    if (!statement.ok) {
      const [{ code, message }] = statement.diagnostics
      return { error: { code, message }, read: [] }
    }
    const { sql, params, tables } = statement.value
    const rows = await database.run(sql, params).catch((error: Error) => {
      throw new Error(`${schema}: ${error.message}\n${sql}`)
    })
    return { rows, read: tables, sql, tuning }
  }

  return { load, ask }
}
