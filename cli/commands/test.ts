import type { Diagnostic } from '../../compiler/diagnostic.ts'
import type { ModelTest } from '../../compiler/model-tests/read.ts'
import { testOutcomes } from '../../compiler/model-tests/run.ts'
import { errorAt } from '../../compiler/source/span.ts'
import { counted } from '../../compiler/wording.ts'
import { readArguments, shownPath } from '../command.ts'
import { compileFolder, DEFAULT_FOLDER, failureOf, listed, renderIn } from '../compile-folder.ts'
import { Failure } from '../failure.ts'
import type { Lifetime } from '../lifetime.ts'
import { print, printJson } from '../terminal/output.ts'
import { withProgress } from '../terminal/progress.ts'
import { harmless, styled } from '../terminal/text.ts'

const HELP: string = `Usage: ledge test [dir] [flags]

Compiles the models in dir, runs the tests in its *.test.json files, and lists each outcome.
Exits 1 if a test fails, and also if there is none to run.
With no dir: the present folder, or in Ledge's own checkout the example in models/.

  --only TEXT      Run the tests whose name holds this, in any letter case. May be repeated
  --json           Print {tests, passed, failed, skipped} as JSON
  --warehouse URL  Run on this warehouse. Default: LEDGE_WAREHOUSE_URL, else the
                   warehouse of the running ledge dev, else the embedded Postgres
  --state DIR      Where to find those last two. Default: .ledge
  --help           Show this`

const FLAGS = {
  only: { type: 'string', multiple: true },
  json: { type: 'boolean' },
  warehouse: { type: 'string' },
  state: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const

export async function run(args: readonly string[], lifetime: Lifetime): Promise<number> {
  const { flags, folder = DEFAULT_FOLDER } = readArguments(args, FLAGS)
  if (flags.help) return print(HELP).then(() => 0)
  const { project, runStatement } = await compileFolder(folder, flags, lifetime)
  const { version } = project
  if (version === undefined) throw failureOf(project, folder)
  if (project.tests.length === 0) {
    throw new Failure(`${shownPath(folder)} has no tests; they go in *.test.json files`)
  }
  const tests = chosen(project.tests, flags.only)
  const outcomes = await withProgress(`Running ${counted(tests.length, 'test')}`, () =>
    testOutcomes(tests, version, runStatement, Date.now()),
  )

  const failures = outcomes.filter((failure) => failure !== undefined)
  const counts = {
    passed: tests.length - failures.length,
    failed: failures.length,
    skipped: project.tests.length - tests.length,
  }
  if (flags.json) {
    await printJson({ tests: tests.map((test, at) => described(test, outcomes[at])), ...counts })
  } else {
    const lines = tests.map(({ name }, at) => {
      const mark = outcomes[at] === undefined ? styled('green', 'pass') : styled('red', 'FAIL')
      return `${mark}  ${harmless(name)}`
    })
    const skipped = counts.skipped > 0 ? `, ${counts.skipped} skipped` : ''
    const summary = `${counts.passed} passed, ${counts.failed} failed${skipped}`
    const details = failures.map((failure) => renderIn(project, folder, failure))
    await print([lines.join('\n'), ...details, summary].join('\n\n'))
  }
  return failures.length > 0 ? 1 : 0
}

function chosen(tests: readonly ModelTest[], only: readonly string[] = ['']): ModelTest[] {
  const folded = (text: string): string => text.normalize().toLowerCase()
  const matches = ({ name }: ModelTest, text: string): boolean =>
    folded(name).includes(folded(text))
  const unmatched = only.find((text) => !tests.some((test) => matches(test, text)))
  if (unmatched !== undefined) {
    throw new Failure(`no test of the ${tests.length} has "${unmatched}" in its name`)
  }
  return tests.filter((test) => only.some((text) => matches(test, text)))
}

function described({ name, span }: ModelTest, failure: Diagnostic | undefined): object {
  const { file, line } = errorAt(span, 'test', name)
  const outcome = failure === undefined ? 'passed' : 'failed'
  return { name, file, line, outcome, failure: failure === undefined ? null : listed(failure) }
}
