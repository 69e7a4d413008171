// What each table becomes, in terms that fit both languages.
import type { ListedColumn, ListedTable } from '../../warehouse/listing.ts'
import type { Omission } from './choose.ts'
import { type Aggregate, aggregatesFor } from './measures.ts'
import { cleanName, labelOf, Names, singular, wordsOf } from './names.ts'

export interface Dimension {
  readonly name: string
  readonly label: string
  readonly column: ListedColumn
}

export interface Measure {
  readonly name: string
  readonly label: string
  readonly aggregate: Aggregate | 'count'
  /** Absent for the count of rows. */
  readonly of?: Dimension
}

export interface Model {
  readonly name: string
  readonly label: string
  /** One for each schema. */
  readonly folder: string
  readonly table: ListedTable
  readonly dimensions: readonly Dimension[]
  readonly measures: readonly Measure[]
  /** Empty unless all of it is among the dimensions. */
  readonly primaryKey: readonly Dimension[]
  readonly omissions: readonly Omission[]
}

export interface Draft {
  readonly models: readonly Model[]
  readonly omissions: readonly Omission[]
}

/** A folder under `modules` would be an AML module, and a deploy passes over `node_modules`. */
const SPECIAL_FOLDERS: readonly string[] = ['modules', 'node_modules']

/** Malloy's SQL has a column of this name. */
const RESERVED_FIELDS: readonly string[] = ['group_set']

const CREDENTIAL: RegExp = /(^|_)(password|passwd|secret|api_key|token)(_(hash|digest|salt))?$/

/** `names` holds those of the project, where models and datasets share one set. */
export function draftModels(tables: readonly ListedTable[], names: Names): Draft {
  const folderNames = new Names(SPECIAL_FOLDERS)
  const folders = new Map(
    [...new Set(tables.map(({ schema }) => schema))].map((schema, index) => {
      const clean = cleanName(schema, 'schema', index + 1)
      return [schema, folderNames.claim(clean, `${clean}_schema`)]
    }),
  )
  const referred = new Set(
    tables
      .flatMap(({ foreignKeys }) => foreignKeys)
      .flatMap(({ target, targetColumns }) => targetColumns.map((name) => `${target}\0${name}`)),
  )
  const schemasOf = new Map<string, Set<string>>()
  for (const { name, schema } of tables) {
    const words = wordsOf(name).join('_') || name
    schemasOf.set(words, (schemasOf.get(words) ?? new Set<string>()).add(schema))
  }

  const models: Model[] = []
  const omissions: Omission[] = []
  for (const [table, clean] of cleanFirst(tables, 'table')) {
    const keyed = new Set([
      ...table.primaryKey,
      ...table.foreignKeys.flatMap(({ columns }) => columns),
      ...table.columns.map(({ name }) => name).filter((it) => referred.has(`${table.path}\0${it}`)),
    ])
    const fields = draftFields(table, clean, keyed)
    omissions.push(...fields.omissions)
    if (fields.dimensions.length === 0) {
      const reason = 'none of its columns can be modelled'
      omissions.push({ kind: 'table', table: table.path, columns: [], reason })
      continue
    }
    const folder = folders.get(table.schema) ?? ''
    const isShared = (schemasOf.get(wordsOf(table.name).join('_') || table.name)?.size ?? 0) > 1
    const name = names.claim(...(isShared ? [] : [clean]), `${folder}_${clean}`)
    const label = labelOf(isShared ? `${table.schema} ${table.name}` : table.name)
    models.push({ name, label, folder, table, ...fields })
  }
  return { models, omissions }
}

/** Each with its clean name. Those that need no cleaning come first, and so keep theirs. */
function cleanFirst<T extends { readonly name: string }>(
  items: readonly T[],
  kind: string,
): (readonly [T, string])[] {
  const named = items.map((item, index) => [item, cleanName(item.name, kind, index + 1)] as const)
  const isChanged = ([item, clean]: readonly [T, string]): number => Number(item.name !== clean)
  return named.sort((a, b) => isChanged(a) - isChanged(b))
}

function draftFields(
  table: ListedTable,
  tableName: string,
  keyed: ReadonlySet<string>,
): Pick<Model, 'dimensions' | 'measures' | 'primaryKey' | 'omissions'> {
  const names = new Names(RESERVED_FIELDS)
  const claimed = new Map(
    cleanFirst(table.columns, 'column').map(([column, clean]) => [column, names.claim(clean)]),
  )
  const dimensions: Dimension[] = []
  const omissions: Omission[] = []
  for (const column of table.columns) {
    const reason = reasonToOmit(column, keyed.has(column.name))
    if (reason === undefined) {
      dimensions.push({ name: claimed.get(column) ?? '', label: labelOf(column.name), column })
    } else {
      omissions.push({ kind: 'column', table: table.path, columns: [column.name], reason })
    }
  }

  const measures: Measure[] = [
    {
      name: names.claim(`${singular(tableName)}_count`, 'row_count'),
      label: `${singular(labelOf(table.name))} Count`,
      aggregate: 'count',
    },
  ]
  for (const dimension of dimensions) {
    const { column } = dimension
    const isUnique = table.uniqueKeys.some((key) => key.length === 1 && key[0] === column.name)
    if (!isNumber(column) || isUnique || keyed.has(column.name)) continue
    measures.push(...aggregatesFor(column).map((it) => measureOf(dimension, it, names)))
  }
  const primaryKey = dimensionsFor(table.primaryKey, dimensions) ?? []
  return { dimensions, measures, primaryKey, omissions }
}

function reasonToOmit(column: ListedColumn, isKey: boolean): string | undefined {
  if (!column.isReadable) return 'the role may not read it'
  if (isKey) return undefined
  if (column.otherKind === 'opaque') return `its type, ${column.nativeType}, makes no dimension`
  const isCredential = column.type === 'text' && CREDENTIAL.test(wordsOf(column.name).join('_'))
  return isCredential ? 'by its name, it holds a credential' : undefined
}

function measureOf(of: Dimension, aggregate: Aggregate, names: Names): Measure {
  const [word, title] =
    aggregate === 'avg'
      ? ['average', 'Average']
      : wordsOf(of.name).includes('total')
        ? ['sum_of', 'Sum of']
        : ['total', 'Total']
  const name = names.claim(`${word}_${of.name}`, `${of.name}_${aggregate}`)
  return { name, label: `${title} ${of.label}`, aggregate, of }
}

/** An average has no last digit, and those of a sum of floats are noise. */
export function isShownRounded({ aggregate, of }: Measure): boolean {
  return aggregate === 'avg' || of?.column.type === 'real' || of?.column.type === 'double'
}

export function isNumber({ type, otherKind }: ListedColumn): boolean {
  return ['integer', 'decimal', 'real', 'double'].includes(type) || otherKind === 'money'
}

/** Undefined if one of the columns was left out. */
export function dimensionsFor(
  columns: readonly string[],
  dimensions: readonly Dimension[],
): Dimension[] | undefined {
  const found = columns.map((name) => dimensions.find(({ column }) => column.name === name))
  return found.every((dimension) => dimension !== undefined) ? found : undefined
}
