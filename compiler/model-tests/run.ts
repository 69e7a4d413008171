import type { Row } from '../api/rows.ts'
import { eachAtMost } from '../concurrency.ts'
import type { Diagnostic } from '../diagnostic.ts'
import type { Statement } from '../language.ts'
import { errorAt } from '../source/span.ts'
import { type PartLoader, partLoaderOf, translate } from '../translate.ts'
import { type Manifest, parseManifest, type Version } from '../version.ts'
import { ADMINISTRATOR } from '../viewer.ts'
import { shortened } from '../wording.ts'
import { describeMismatch } from './mismatch.ts'
import type { ModelTest } from './read.ts'

/** A Worker may wait on six connections at once. */
const PARALLEL_TESTS: number = 4
/** Fetched beyond the expected rows, to show what else came. */
const SPARE_ROWS: number = 20
const LONGEST_REASON: number = 500

/** Gives a statement's rows, or the reason why there are none. */
export type StatementRunner = (statement: Statement) => Promise<readonly Row[] | string>

interface Trial {
  readonly manifest: Manifest
  readonly loadPart: PartLoader
  readonly runStatement: StatementRunner
  readonly now: number
}

/** Gives one error for each test that fails, in the tests' order. */
export async function runTests(
  tests: readonly ModelTest[],
  version: Version,
  runStatement: StatementRunner,
  now: number,
): Promise<Diagnostic[]> {
  const outcomes = await testOutcomes(tests, version, runStatement, now)
  return outcomes.filter((failure) => failure !== undefined)
}

/** For each test its error, or undefined if it passed. */
export async function testOutcomes(
  tests: readonly ModelTest[],
  version: Version,
  runStatement: StatementRunner,
  now: number,
): Promise<(Diagnostic | undefined)[]> {
  const manifest = parseManifest(version.manifest)
  const trial = { manifest, loadPart: keepingLast(partLoaderOf(version)), runStatement, now }
  const failures: (Diagnostic | undefined)[] = []
  await eachAtMost(PARALLEL_TESTS, tests, async (test, index) => {
    failures[index] = await runTest(test, trial)
  })
  return failures
}

/** The failure that shows without a warehouse: a query that is not of a request's shape. */
export function shapeFailure(test: ModelTest): Diagnostic | undefined {
  const mistake = test.query.ok ? undefined : test.query.diagnostics[0]
  if (mistake === undefined) return undefined
  return { ...mistake, message: `${heading(test)}: in its query, ${mistake.message}` }
}

async function runTest(test: ModelTest, trial: Trial): Promise<Diagnostic | undefined> {
  if (!test.query.ok) return shapeFailure(test)
  const failure = (reason: string, hint?: string): Diagnostic =>
    errorAt(test.span, 'test-failed', `${heading(test)}: ${reason}`, hint)

  const asked = test.query.value
  const limit = Math.min(asked.limit, test.rows.length + SPARE_ROWS)
  const { manifest, loadPart, now } = trial
  const query = { ...asked, limit }
  const statement = await translate(manifest, query, loadPart, now, undefined, ADMINISTRATOR)
  if (!statement.ok) {
    const mistake = statement.diagnostics.find(({ severity }) => severity === 'error')
    if (mistake === undefined) throw new Error('A failure came with no error')
    const hint = mistake.hint && shortened(mistake.hint, LONGEST_REASON)
    return failure(`its query has a mistake: ${shortened(mistake.message, LONGEST_REASON)}`, hint)
  }
  const rows = await trial.runStatement(statement.value)
  if (typeof rows === 'string') return failure(shortened(rows, LONGEST_REASON))

  const { columns, timezone } = statement.value
  const hasMore = rows.length > limit && limit < asked.limit
  const actual = { columns, timezone, rows: rows.slice(0, limit), hasMore }
  const mismatch = describeMismatch(test.rows, actual)
  return mismatch === undefined ? undefined : failure(mismatch)
}

function heading({ name }: ModelTest): string {
  return `the test "${name.replaceAll('\n', ' ')}" failed`
}

/** Neighbouring tests mostly ask one dataset, and all of a project's may not fit in memory opened. */
function keepingLast(load: PartLoader): PartLoader {
  let last: { readonly hash: string; readonly opened: Promise<unknown> } | undefined
  return <T>(hash: string, open: (json: string) => T): Promise<T> => {
    if (last?.hash !== hash) last = { hash, opened: load(hash, open) }
    return last.opened as Promise<T>
  }
}
