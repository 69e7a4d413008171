import type { LanguageName } from '../../compiler/catalog.ts'
import type { Diagnostic } from '../../compiler/diagnostic.ts'
import type { CompiledProject } from '../../compiler/project.ts'
import type { SchemaReader } from '../../compiler/schema.ts'
import { SETTINGS_PATH } from '../../compiler/settings.ts'
import { counted } from '../../compiler/wording.ts'
import { excess, MODEL_BYTES } from '../../registry/limits.ts'
import { shownPath } from '../command.ts'
import { Failure } from '../failure.ts'
import type { Choice, Omission } from './choose.ts'
import { compileFiles, obstaclesTo, readExisting } from './folder.ts'
import { MOST_FIELDS, type Plan, planFiles } from './plan.ts'
import { describeOmission } from './text.ts'

export interface Destination {
  readonly folder: string
  readonly language: LanguageName
  readonly connection: string
}

export interface Prepared {
  readonly plan: Plan
  /** The new files, by path from the folder. */
  readonly files: ReadonlyMap<string, string>
  /** The new files together with those that were there. */
  readonly project: CompiledProject
  readonly datasets: readonly string[]
  readonly omissions: readonly Omission[]
}

const SETTINGS: string = `${JSON.stringify({ public: false, timezone: 'UTC' }, null, 2)}\n`

const MOST_OBSTACLES_NAMED: number = 3

/** Makes the files and compiles the folder as it would be with them. It writes nothing. */
export async function prepare(
  choice: Choice,
  { folder, language, connection }: Destination,
  schemas: SchemaReader,
): Promise<Prepared> {
  const existing = await readExisting(folder)
  const planWith = (taken: readonly string[]): Pick<Prepared, 'plan' | 'files'> => {
    const plan = planFiles(choice.tables, { language, connection, taken })
    const files = new Map(Array.from(plan.files, ([path, text]) => [existing.root + path, text]))
    if (!existing.files.has(SETTINGS_PATH)) files.set(SETTINGS_PATH, SETTINGS)
    refuseObstacles(obstaclesTo(folder, files.keys()))
    return { plan, files }
  }
  // First as for an empty folder, so that a second run is refused and makes no renamed copies.
  const fresh = planWith([])
  const { plan, files } = existing.names.length === 0 ? fresh : planWith(existing.names)
  const omissions = [...choice.omissions, ...plan.omissions]
  if (plan.models.length === 0) throw nothingToModel(omissions.map(describeOmission))

  const encoder = new TextEncoder()
  const added = Array.from(files, ([path, text]) => [path, encoder.encode(text)] as const)
  const all = new Map([...existing.files, ...added])
  const bytes = [...all.values()].reduce((sum, { length }) => sum + length, 0)
  const overBytes = excess(MODEL_BYTES, bytes)
  if (overBytes !== undefined) throw tooLarge(plan, overBytes, language)
  if (plan.fieldCount > MOST_FIELDS) {
    throw tooLarge(plan, `over ${MOST_FIELDS.toLocaleString('en')} fields in the catalog`, language)
  }

  const project = await compileFiles(all, schemas)
  const limit = project.diagnostics.find(isLimit)
  if (limit)
    throw tooLarge(plan, /over the limit.*/.exec(limit.message)?.[0] ?? limit.message, language)
  const datasets = project.datasets.filter((name) => !existing.datasets.includes(name))
  return { plan, files, project, datasets, omissions }
}

function isLimit({ severity, code }: Diagnostic): boolean {
  return severity === 'error' && code === 'limit'
}

function refuseObstacles(paths: readonly string[]): void {
  if (paths.length === 0) return
  const named = paths.slice(0, MOST_OBSTACLES_NAMED).map(shownPath).join(', ')
  const more = paths.length - MOST_OBSTACLES_NAMED
  throw new Failure(
    `init overwrites nothing, and found ${named}${more > 0 ? ` and ${more} more` : ''} in the way; ` +
      'nothing was written: give another folder, or choose other tables with --schema or --table',
  )
}

function nothingToModel([first, ...rest]: readonly string[]): Failure {
  if (first === undefined) {
    return new Failure(
      'the warehouse has no tables or views; does the URL name the right database?',
    )
  }
  const more = rest.length > 0 ? `, and ${rest.length} more` : ''
  return new Failure(`no table or view can be modelled (${first}${more})`)
}

function tooLarge({ models }: Plan, reason: string, language: LanguageName): Failure {
  const other = language === 'malloy' ? ', or try --language aml' : ''
  return new Failure(
    `models of ${counted(models.length, 'table')} would be too large to deploy: ${reason}; ` +
      `nothing was written: choose fewer with --schema NAME or --table 'sales_*'${other}`,
  )
}
