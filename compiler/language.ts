import type { AmlMemo } from './aml/reuse/memo.ts'
import type { CatalogDataset, ValueType } from './catalog.ts'
import type { Diagnostic, Outcome } from './diagnostic.ts'
import type { DatasetOutline, Numbering } from './outline.ts'
import type { BuiltTables, Lineage, PersistedModel } from './persistence.ts'
import type { Query } from './query.ts'
import type { DialectName, SchemaReader } from './schema.ts'
import type { SourceFile } from './source/span.ts'
import type { Calendar } from './time/calendar.ts'
import type { Viewer } from './viewer.ts'

/** The seam. Outside `compiler/`, nothing asks which language a dataset is written in. */
export interface Language {
  compile(input: CompileInput): Promise<CompileOutput>
  translate(query: Query, units: UnitStore, calendar: Calendar): Promise<Outcome<Statement>>
  /** Of the dataset that `units` names. */
  outline(units: UnitStore, calendar: Calendar, number: Numbering): Promise<DatasetOutline>
}

export interface CompileInput {
  /** This language's files, sorted. Paths are from the repository's root. */
  readonly files: readonly SourceFile[]
  /** The folder that holds the models: empty, or ending in `/`. */
  readonly root: string
  /** Absent offline, where all that needs no schema is checked and the units are of no use. */
  readonly schemas?: SchemaReader
  /** The project's calendar, at a fixed time, for trying queries out. */
  readonly calendar: Calendar
  /** Asks for a memo. The outcome is the same with it or without. */
  readonly reuse?: { readonly memo: AmlMemo | undefined }
}

export interface CompileOutput {
  readonly diagnostics: readonly Diagnostic[]
  readonly datasets: readonly CompiledDataset[]
  /** What the edge loads, as JSON with a `format` number, by a key of the language's choosing. */
  readonly units: ReadonlyMap<string, string>
  readonly persisted?: readonly PersistedModel[]
  readonly lineage?: Lineage
  readonly memo?: AmlMemo
}

export interface CompiledDataset {
  readonly catalog: CatalogDataset
  /** The key of the unit that answers queries on it. */
  readonly unit: string
}

export interface DatasetEntry {
  readonly name: string
  readonly model?: string
  readonly unit: string
}

/** One language's share of a stored version. */
export interface UnitStore {
  readonly datasets: readonly DatasetEntry[]
  readonly keys: readonly string[]
  /** The dataset that the query's `dataset` and `model` name, for the forms that have one. */
  readonly named?: DatasetEntry
  /** The built tables that a query may read. Absent, it reads no external pre-aggregate either. */
  readonly tables?: BuiltTables
  /** Whom a query is for. `datasets` holds only those that this viewer may see. */
  readonly viewer?: Viewer
  /** Loads a unit. What `open` returns is kept for later queries, so it holds no request's state. */
  load<T>(key: string, open: (json: string) => T): Promise<T>
}

export interface Statement {
  readonly connection: string
  /** Absent for Postgres. */
  readonly dialect?: DialectName
  /** Yields the columns in order, and one row past the query's limit if there is one. */
  readonly sql: string
  /** For `$1`, `$2` and so on, or ClickHouse's `p1`, `p2`, in the warehouse's text form. */
  readonly params: readonly (string | null)[]
  readonly columns: readonly ResultColumn[]
  /** The persisted models whose tables it reads. */
  readonly tables?: readonly string[]
  /** The zone in which datetimes are written, where the query's own text overrides the request. */
  readonly timezone?: string
  /** Set if `now` was read: from this time on, the same query may give another statement. */
  readonly holdsUntil?: number
}

export interface ResultColumn {
  readonly name: string
  readonly type: ValueType
  readonly label: string
  readonly format: string | null
  /** A `table` cell is a JSON array of rows, each an array of text or null, or of nested rows. */
  readonly columns?: readonly ResultColumn[]
}
