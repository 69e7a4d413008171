import type { Diagnostic } from '../compiler/diagnostic.ts'
import { runTests, type StatementRunner } from '../compiler/model-tests/run.ts'
import { compileProject } from '../compiler/project.ts'
import type { SchemaReader } from '../compiler/schema.ts'
import { renderDiagnostic } from '../compiler/source/render.ts'
import type { Version } from '../compiler/version.ts'
import { counted } from '../compiler/wording.ts'
import type { ObjectStore } from './git/object-store.ts'
import { recall, remember } from './memos.ts'
import { treeFiles } from './tree-files.ts'

export interface CompiledTree {
  /** Absent if the models have a mistake. */
  readonly version: Version | undefined
  readonly errors: number
  /** The first errors, or else the first model tests that failed. */
  readonly mistakes: readonly Diagnostic[]
  /** Says how many model tests failed, if any did. */
  readonly failedTests?: string
  /** The diagnostics and the tests' outcome, rendered for a terminal. */
  readonly messages: readonly string[]
}

const MAX_SHOWN: number = 50
const MAX_FAILURES_SHOWN: number = 10

/** Compiles a commit's files, and runs its model tests on the result. */
export async function compileTree(
  project: string,
  objects: ObjectStore,
  tree: string,
  schemas: SchemaReader,
  runStatement: StatementRunner,
): Promise<CompiledTree> {
  const earlier = recall(project)
  const files = treeFiles(objects, tree, earlier?.blobs)
  const compiled = await compileProject(files, schemas, { memo: earlier?.memo })
  const { diagnostics, sources, tests, version, memo } = compiled
  if (version && memo && memo.aml !== earlier?.memo.aml) {
    remember(project, { memo, blobs: files.blobsOf(memo.aml.files) })
  }
  const errors = diagnostics.filter(({ severity }) => severity === 'error')
  const warnings = diagnostics.filter(({ severity }) => severity === 'warning')
  const all = [...errors, ...files.warnings, ...warnings]
  const render = (diagnostic: Diagnostic): string =>
    renderDiagnostic(diagnostic, diagnostic.file ? sources.get(diagnostic.file) : undefined)
  const listed = (found: readonly Diagnostic[], most: number): string[] => {
    const shown = found.slice(0, most).map(render)
    if (found.length <= most) return shown
    return [...shown, `... and ${found.length - most} more; \`ledge check\` lists them all.`]
  }
  const messages = listed(all, MAX_SHOWN)
  if (!version || tests.length === 0) {
    return { version, errors: errors.length, mistakes: errors.slice(0, MAX_SHOWN), messages }
  }

  const failures = await runTests(tests, version, runStatement, Date.now())
  const total = counted(tests.length, 'model test')
  const failedTests = failures.length > 0 ? `${failures.length} of ${total} failed` : undefined
  messages.push(
    ...listed(failures, MAX_FAILURES_SHOWN),
    failedTests ? `${failedTests}, so this commit cannot go to production` : `${total} passed`,
  )
  return {
    version,
    errors: 0,
    mistakes: failures.slice(0, MAX_FAILURES_SHOWN),
    failedTests,
    messages,
  }
}
