import type { LanguageName } from './catalog.ts'
import { fail, type Outcome, succeed } from './diagnostic.ts'
import type { Statement, UnitStore } from './language.ts'
import { loadLanguage } from './languages.ts'
import { datasetsByLanguage, datasetsByName, unitsByLanguage } from './manifest-index.ts'
import { nearestHint } from './nearest.ts'
import type { BuiltTables } from './persistence.ts'
import type { Query } from './query.ts'
import { counting, unpaged } from './row-count.ts'
import type { Settings } from './settings.ts'
import type { Calendar } from './time/calendar.ts'
import { WEEKDAYS } from './time/civil.ts'
import { requestCalendar } from './time/request-calendar.ts'
import { canonicalZone } from './time/zone.ts'
import type { Manifest, ManifestDataset, Version } from './version.ts'
import { maySee, NOBODY, Refusal, type Viewer, viewerFor } from './viewer.ts'

/** Reads a part by its hash. It may keep what `open` returns, and give that to later callers. */
export type PartLoader = <T>(hash: string, open: (json: string) => T) => Promise<T>

export interface ZonedStatement extends Statement {
  readonly timezone: string
}

/** Turns a query on a stored version into SQL. `now` is in milliseconds since 1970. */
export async function translate(
  manifest: Manifest,
  request: Query,
  loadPart: PartLoader,
  now: number,
  tables?: BuiltTables,
  caller: Viewer = NOBODY,
): Promise<Outcome<ZonedStatement>> {
  try {
    const viewer = viewerFor(caller, request.attributes)
    if (request.form !== 'malloy' && !maySee(viewer, request.dataset)) return forbid(request)
    return await translateFor(viewer, visiblePart(manifest, viewer), request, loadPart, now, tables)
  } catch (error) {
    if (error instanceof Refusal) return refuse(error.code, error.message, undefined)
    throw error
  }
}

interface Naming {
  readonly dataset: string
  readonly model?: string
}

/** The dataset that a query with these keys would read, or the mistake that it would get. */
export function namedDataset(
  manifest: Manifest,
  naming: Naming,
  viewer: Viewer,
): Outcome<ManifestDataset> {
  if (!maySee(viewer, naming.dataset)) return forbid(naming)
  const visible = visiblePart(manifest, viewer)
  return findDataset(visible, withFullModelPath(naming, visible))
}

/** The same refusal whether or not the dataset exists. */
function forbid({ dataset }: Naming): Outcome<never> {
  return refuse('forbidden', `the token does not allow the dataset "${dataset}"`, undefined)
}

function visiblePart(manifest: Manifest, viewer: Viewer): Manifest {
  if (viewer.datasets === undefined) return manifest
  const named = datasetsByName(manifest.datasets)
  const allowed = [...new Set(viewer.datasets)].sort()
  return { ...manifest, datasets: allowed.flatMap((name) => named.get(name) ?? []) }
}

async function translateFor(
  viewer: Viewer,
  manifest: Manifest,
  request: Query,
  loadPart: PartLoader,
  now: number,
  tables: BuiltTables | undefined,
): Promise<Outcome<ZonedStatement>> {
  const timezone = checkZone(request.timezone ?? manifest.settings.timezone)
  if (!timezone.ok) return timezone
  const query = withFullModelPath(request, manifest)
  const named = query.form === 'malloy' ? succeed(undefined) : findDataset(manifest, query)
  if (!named.ok) return named

  const language = named.value?.language ?? 'malloy'
  const units = { tables, viewer, ...unitStoreOf(manifest, language, named.value, loadPart) }
  if (query.form === 'malloy' && units.keys.length === 0) {
    const hint = 'query an AML dataset with "dataset" and "aql", or "dimensions" and "measures"'
    return refuse('wrong-language', 'this project has no Malloy models', hint)
  }
  const calendar = requestCalendar(calendarOf(manifest.settings, now), timezone.value)
  const countsRows = query.form === 'structured' && query.countsRows === true
  const asked = countsRows ? unpaged(query) : query
  const statement = await (await loadLanguage(language)).translate(asked, units, calendar)
  if (!statement.ok) return statement

  const names = statement.value.columns.map(({ name }) => name)
  const repeated = names.find((name, index) => names.indexOf(name) < index)
  if (repeated !== undefined) {
    const hint = 'give one of them another "name"'
    return refuse('duplicate-column', `two columns are called "${repeated}"`, hint)
  }
  const written = checkZone(statement.value.timezone ?? timezone.value)
  if (!written.ok) return written
  const { holdsUntil } = calendar.clock
  const shown = countsRows ? counting(statement.value) : statement.value
  return succeed(
    Object.assign({}, shown, holdsUntil && { holdsUntil }, { timezone: written.value }),
  )
}

export function unitStoreOf(
  manifest: Manifest,
  language: LanguageName,
  named: ManifestDataset | undefined,
  loadPart: PartLoader,
): UnitStore {
  const { keys, parts } = unitsByLanguage(manifest.units)[language]
  return {
    datasets: datasetsByLanguage(manifest.datasets)[language],
    keys,
    named,
    async load(key, open) {
      const part = parts.get(key)
      if (part === undefined) throw new Error(`The manifest has no ${language} unit "${key}"`)
      return loadPart(part, open)
    },
  }
}

/** A loader for a version that is in memory. */
export function partLoaderOf({ parts }: Version): PartLoader {
  return async (hash, open) => {
    const text = parts.get(hash)
    if (text === undefined) throw new Error(`The version has no part ${hash}`)
    return open(text)
  }
}

export function calendarOf(settings: Settings, now: number): Calendar {
  return {
    now,
    timezone: settings.timezone,
    weekStart: WEEKDAYS.indexOf(settings.week_start),
    fiscalYearStart: settings.fiscal_year_start,
  }
}

function refuse(code: string, message: string, hint: string | undefined): Outcome<never> {
  return fail({ severity: 'error', code, message, ...(hint === undefined ? {} : { hint }) })
}

export function checkZone(name: string): Outcome<string> {
  const zone = canonicalZone(name)
  if (zone !== undefined) return succeed(zone)
  const hint =
    nearestHint(name, Intl.supportedValuesOf('timeZone')) ??
    'use an IANA name such as "Europe/Oslo", not an offset or an abbreviation'
  return refuse('unknown-timezone', `there is no time zone called "${name}"`, hint)
}

/** `model` may be written from the repository's root or from the folder that holds the models. */
function withFullModelPath<T extends Pick<Query, 'model'>>(
  query: T,
  { settings, datasets }: Manifest,
): T {
  if (query.model === undefined) return query
  const written = query.model.replace(/^\.\//, '')
  const model = [written, settings.root + written].find((path) =>
    datasets.some((dataset) => dataset.model === path),
  )
  return { ...query, model: model ?? written }
}

function findDataset(
  manifest: Manifest,
  { dataset: name, model, form }: Naming & { readonly form?: Query['form'] },
): Outcome<ManifestDataset> {
  const sameName = datasetsByName(manifest.datasets).get(name)
  if (sameName === undefined) {
    const names = manifest.datasets.map((dataset) => dataset.name)
    const hint = nearestHint(name, names) ?? 'the catalog lists the datasets'
    return refuse('unknown-dataset', `there is no dataset called "${name}"`, hint)
  }
  const models = (): string => sameName.flatMap((dataset) => dataset.model ?? []).join(', ')
  const [found, another] = sameName.filter((each) => model === undefined || each.model === model)
  if (found === undefined) {
    const hint = models() === '' ? '"model" is for Malloy sources: leave it out' : `try ${models()}`
    return refuse('unknown-model', `"${model}" has no source called "${name}"`, hint)
  }
  if (another !== undefined) {
    const hint = `set "model" to one of ${models()}`
    return refuse('ambiguous-dataset', `several files define a source called "${name}"`, hint)
  }
  if (form === 'aql' && found.language !== 'aml') {
    const hint = 'use "malloy", "view", or "dimensions" and "measures"'
    return refuse('wrong-language', `"${name}" is a Malloy source, so it takes no "aql"`, hint)
  }
  if (form === 'view' && found.language !== 'malloy') {
    const hint = 'use "aql", or "dimensions" and "measures"'
    return refuse('wrong-language', `"${name}" is an AML dataset, so it has no views`, hint)
  }
  return succeed(found)
}
