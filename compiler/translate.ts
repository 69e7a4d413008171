import type { LanguageName } from './catalog.ts'
import { type Outcome, refuse, succeed } from './diagnostic.ts'
import { findDataset, forbid, visiblePart, withFullModelPath } from './find-dataset.ts'
import type { Statement, UnitStore } from './language.ts'
import { loadLanguage } from './languages.ts'
import { datasetsByLanguage, unitsByLanguage } from './manifest-index.ts'
import { nearestHint } from './nearest.ts'
import type { BuiltTables } from './persistence.ts'
import type { Query } from './query.ts'
import { counting, unpaged } from './row-count.ts'
import { calendarOf } from './time/calendar.ts'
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
    if (error instanceof Refusal) return refuse(error.code, error.message)
    throw error
  }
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

export function checkZone(name: string): Outcome<string> {
  const zone = canonicalZone(name)
  if (zone !== undefined) return succeed(zone)
  const hint =
    nearestHint(name, Intl.supportedValuesOf('timeZone')) ??
    'use an IANA name such as "Europe/Oslo", not an offset or an abbreviation'
  return refuse('unknown-timezone', `there is no time zone called "${name}"`, hint)
}
