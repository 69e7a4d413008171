import { hasErrors } from '../../compiler/diagnostic.ts'
import { runTests, shapeFailure } from '../../compiler/model-tests/run.ts'
import type { CompiledProject } from '../../compiler/project.ts'
import { counted } from '../../compiler/wording.ts'
import { readArguments } from '../command.ts'
import { compileFolder, DEFAULT_FOLDER, listed, renderIn } from '../compile-folder.ts'
import { Failure } from '../failure.ts'
import type { Lifetime } from '../lifetime.ts'
import { print, printJson } from '../terminal/output.ts'
import { IF_SLOW_MS, withProgress } from '../terminal/progress.ts'

const HELP: string = `Usage: ledge check [dir] [flags]

Compiles the models in dir and runs their tests as a push would, and deploys nothing.
Exits 1 on an error or a failed test.
With no dir: the present folder, or in Ledge's own checkout the example in models/.

  --offline        Ask no warehouse, and check all that needs no schema
  --json           Print {datasets, diagnostics} as JSON
  --warehouse URL  Check against this warehouse. Default: LEDGE_WAREHOUSE_URL, else the
                   warehouse of the running ledge dev, else the embedded Postgres
  --state DIR      Where to find those last two. Default: .ledge
  --help           Show this`

const FLAGS = {
  offline: { type: 'boolean' },
  json: { type: 'boolean' },
  warehouse: { type: 'string' },
  state: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const

export async function run(args: readonly string[], lifetime: Lifetime): Promise<number> {
  const { flags, folder = DEFAULT_FOLDER } = readArguments(args, FLAGS)
  if (flags.help) return print(HELP).then(() => 0)
  if (flags.offline && flags.warehouse !== undefined) {
    throw new Failure('--offline asks no warehouse, so it cannot go with --warehouse')
  }

  const { project: compiled, runStatement } = await compileFolder(folder, flags, lifetime)
  const { datasets, tests, version } = compiled
  const failures = version
    ? await withProgress(
        'Running the tests',
        () => runTests(tests, version, runStatement, Date.now()),
        IF_SLOW_MS,
      )
    : tests.flatMap((test) => shapeFailure(test) ?? [])
  const diagnostics = [...compiled.diagnostics, ...failures]

  if (flags.json) await printJson({ datasets, diagnostics: diagnostics.map(listed) })
  else await print(asText({ ...compiled, diagnostics }, folder, flags.offline === true))
  return hasErrors(diagnostics) ? 1 : 0
}

function asText(project: CompiledProject, folder: string, isOffline: boolean): string {
  const { datasets, diagnostics, tests, version } = project
  const errors = diagnostics.filter(({ severity }) => severity === 'error').length
  const summary = [
    counted(datasets.length, 'dataset'),
    ...(version && tests.length > 0 ? [`${counted(tests.length, 'test')} run`] : []),
    counted(errors, 'error'),
    counted(diagnostics.length - errors, 'warning'),
  ].join(', ')
  const caveat = isOffline
    ? ' (offline: tables, columns and SQL were not checked, and no test was run)'
    : ''
  return [...diagnostics.map((it) => renderIn(project, folder, it)), summary + caveat].join('\n\n')
}
