import type { CatalogDataset, CatalogField } from './catalog.ts'
import { loadLanguage } from './languages.ts'
import {
  ANY_VALUE,
  type DatasetOutline,
  type FieldOutline,
  type Numbering,
  newNumbering,
} from './outline.ts'
import { calendarOf } from './time/calendar.ts'
import { type PartLoader, unitStoreOf } from './translate.ts'
import { type Manifest, type ManifestDataset, parseCatalog } from './version.ts'

export interface DiffSide {
  readonly manifest: Manifest
  readonly loadPart: PartLoader
}

/** `display` is a label, description, format, tag or `hidden`. `calendar` is from `ledge.json`. */
export type Aspect = 'logic' | 'type' | 'role' | 'display' | 'relationships' | 'rules' | 'calendar'

export interface Change {
  readonly kind: 'added' | 'removed' | 'changed'
  readonly dataset: string
  /** The Malloy file that defines the dataset. */
  readonly model?: string
  /** Null for the dataset as a whole. */
  readonly field: string | null
  readonly role?: FieldOutline['role']
  /** A query that works before may fail after, or give a column of another type. */
  readonly breaking: boolean
  /** What about it has changed. */
  readonly aspects?: readonly Aspect[]
}

interface Side extends DiffSide {
  /** By `keyOf`. */
  readonly catalogs: ReadonlyMap<string, CatalogDataset>
}

const NO_OUTLINE: DatasetOutline = { fields: new Map(), links: new Map() }

/** What differs between two versions, directly or through something upstream. */
export async function diffVersions(from: DiffSide, to: DiffSide): Promise<Change[]> {
  const [before, after] = [await withCatalogs(from), await withCatalogs(to)]
  const changes: Change[] = []
  for (const [old, fresh] of pairUp(from.manifest.datasets, to.manifest.datasets)) {
    const { name: dataset, model } = fresh ?? old ?? { name: '' }
    const found = await diffDataset(before, old, after, fresh)
    changes.push(...found.map((change) => ({ ...change, dataset, model })))
  }
  return changes
}

async function withCatalogs(side: DiffSide): Promise<Side> {
  const catalogs = await side.loadPart(side.manifest.catalog, parseCatalog)
  return { ...side, catalogs: new Map(catalogs.map((catalog) => [keyOf(catalog), catalog])) }
}

function keyOf({ name, model }: { readonly name: string; readonly model?: string }): string {
  return JSON.stringify([name, model])
}

type Pair = readonly [ManifestDataset | undefined, ManifestDataset | undefined]

/** A source that moves to another file is the same dataset, so long as its name is unique. */
function pairUp(olds: readonly ManifestDataset[], news: readonly ManifestDataset[]): Pair[] {
  const names = [...new Set([...olds, ...news].map(({ name }) => name))].sort()
  return names.flatMap((name): Pair[] => {
    const [old, fresh] = [
      olds.filter((it) => it.name === name),
      news.filter((it) => it.name === name),
    ]
    if (old.length <= 1 && fresh.length <= 1) return [[old[0], fresh[0]]]
    const models = new Set([...old, ...fresh].map(({ model }) => model))
    return [...models].map((model) => [
      old.find((it) => it.model === model),
      fresh.find((it) => it.model === model),
    ])
  })
}

type Finding = Omit<Change, 'dataset' | 'model'>

async function diffDataset(
  before: Side,
  old: ManifestDataset | undefined,
  after: Side,
  fresh: ManifestDataset | undefined,
): Promise<Finding[]> {
  const [oldCatalog, newCatalog] = [
    old && before.catalogs.get(keyOf(old)),
    fresh && after.catalogs.get(keyOf(fresh)),
  ]
  const calendarChanged = differs(
    calendarOf(before.manifest.settings, 0),
    calendarOf(after.manifest.settings, 0),
  )
  const isSameUnit = partOf(before, old) === partOf(after, fresh)
  if (isSameUnit && !calendarChanged && !differs(oldCatalog, newCatalog)) return []

  const number = newNumbering()
  const was = await outline(before, old, number)
  const is = await outline(after, fresh, number)
  const [oldLooks, newLooks] = [displayOf(oldCatalog), displayOf(newCatalog)]
  const fields = [...new Set([...was.fields.keys(), ...is.fields.keys()])].sort().flatMap((key) => {
    const name = key.replace(/^\$/, '')
    const looksDiffer = differs(oldLooks.get(name), newLooks.get(name))
    return diffField(name, was.fields.get(key), is.fields.get(key), looksDiffer) ?? []
  })
  if (!old || !fresh)
    return [{ kind: old ? 'removed' : 'added', field: null, breaking: !fresh }, ...fields]

  const links = [...was.links]
  const aspects = aspectsAmong({
    relationships:
      links.length !== is.links.size || links.some(([key, logic]) => is.links.get(key) !== logic),
    rules: was.rules !== is.rules,
    calendar: calendarChanged,
    display:
      oldCatalog?.label !== newCatalog?.label ||
      oldCatalog?.description !== newCatalog?.description,
  })
  const breaking = old.language !== fresh.language || links.some(([key]) => !is.links.has(key))
  if (aspects.length === 0 && !breaking) return fields
  return [{ kind: 'changed', field: null, breaking, aspects }, ...fields]
}

function diffField(
  field: string,
  was: FieldOutline | undefined,
  is: FieldOutline | undefined,
  looksDiffer: boolean,
): Finding | undefined {
  if (!is) return { kind: 'removed', field, role: was?.role, breaking: true }
  const { role, promises = [] } = is
  if (!was) return { kind: 'added', field, role, breaking: false }
  const [retyped, recast] = [was.type !== is.type, was.role !== role]
  const aspects = aspectsAmong({
    logic: was.logic !== is.logic,
    type: retyped,
    role: recast,
    display: looksDiffer && !retyped,
  })
  if (aspects.length === 0) return undefined
  const isKept = (promise: string): boolean =>
    promises.includes(promise) || promises.includes(ANY_VALUE)
  const breaking = retyped || recast || !(was.promises ?? []).every(isKept)
  return { kind: 'changed', field, role, breaking, aspects }
}

async function outline(
  { manifest, loadPart }: Side,
  dataset: ManifestDataset | undefined,
  number: Numbering,
): Promise<DatasetOutline> {
  if (!dataset) return NO_OUTLINE
  const language = await loadLanguage(dataset.language)
  const units = unitStoreOf(manifest, dataset.language, dataset, loadPart)
  return language.outline(units, calendarOf(manifest.settings, 0), number)
}

function partOf({ manifest }: Side, dataset: ManifestDataset | undefined): string | undefined {
  return manifest.units.find((it) => it.language === dataset?.language && it.key === dataset.unit)
    ?.part
}

function displayOf(catalog: CatalogDataset | undefined): Map<string, CatalogField> {
  const { dimensions = [], measures = [], views = [], params = [] } = catalog ?? {}
  return new Map([...params, ...views, ...dimensions, ...measures].map((it) => [it.name, it]))
}

function aspectsAmong(flags: Partial<Record<Aspect, boolean>>): Aspect[] {
  return (Object.keys(flags) as Aspect[]).filter((aspect) => flags[aspect])
}

function differs(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) !== JSON.stringify(b)
}
