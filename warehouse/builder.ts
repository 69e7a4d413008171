import type { DdlVariable, Incremental } from '../compiler/persistence.ts'

export const RUN_TIMEOUT_MS: number = 6 * 60 * 60_000

/** For every statement that is not a run's. */
export const UPKEEP_TIMEOUT_MS: number = 30_000

/** Neither part is quoted. */
export interface RelationName {
  readonly schema: string
  readonly name: string
}

/** One run. It is plain data, so that it can be stored and followed after a restart. */
export interface BuildJob {
  /** Unique to this run: letters, digits and `_`. */
  readonly run: string
  /** Marks what Ledge creates for one project. Nothing without this mark is dropped or replaced. */
  readonly owner: string
  readonly target: RelationName
  /** One SELECT, with its upstream tables filled in. */
  readonly sql: string
  readonly columns: readonly string[]
  readonly customDdl?: readonly (string | { readonly variable: DdlVariable })[]
  /**
   * Without it, `target` is new and gets all the rows. With it, `base` is brought up to date: in
   * place if it is `target`, and otherwise as a new copy, while `base` is left as it is.
   */
  readonly increment?: Incremental & { readonly base: RelationName }
}

export type BuildProgress =
  | { readonly state: 'running' }
  /** `rows` is the size of the whole table. */
  | { readonly state: 'done'; readonly rows: number }
  /** Nothing was changed. The message is the warehouse's, and fit to show. */
  | { readonly state: 'failed'; readonly message: string }
  /** It is not running and has changed nothing, as after a restart of the warehouse. */
  | { readonly state: 'lost' }

/** A reader sees a run's whole result or none of it. Methods reject with a `WarehouseError`. */
export interface Builder {
  /** The name as SQL can use it. */
  quote(relation: RelationName): string
  /** Starts the run, and waits up to `patienceMs` for it. Starting one run twice does it once. */
  start(job: BuildJob, patienceMs: number): Promise<BuildProgress>
  /** How a run that was started, perhaps by a process that has since died, now stands. */
  follow(job: BuildJob): Promise<BuildProgress>
  /** Whether each table exists, in one round trip. */
  exist(tables: readonly RelationName[]): Promise<readonly boolean[]>
  /** Never with `CASCADE`. `kept` where it is not the owner's, or something depends on it. */
  dropTable(table: RelationName, owner: string): Promise<'gone' | 'kept'>
  /** Creates or moves the view, or with no table drops it. Gives the reason if it was left alone. */
  pointView(
    view: RelationName,
    table: RelationName | undefined,
    owner: string,
  ): Promise<string | undefined>
}
