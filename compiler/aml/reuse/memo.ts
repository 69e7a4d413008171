// What a compile with no errors leaves for the next one.
import type { CatalogDataset } from '../../catalog.ts'
import type { Diagnostic } from '../../diagnostic.ts'
import type { Lineage, PersistedModel } from '../../persistence.ts'
import type { FileGraph } from './slice.ts'

export interface AmlMemo {
  /** All that the outcome depends on besides the files and the warehouses. */
  readonly setting: string
  /** Each connection with the fingerprint that its warehouse's schema had. */
  readonly schemas: readonly (readonly [connection: string, fingerprint: string])[]
  /** No fewer than evaluating every file would take. */
  readonly steps: number
  /** In order of path. One that did not change is the same object as in the memo before. */
  readonly files: readonly FileMemo[]
  /** Of the files as they were at the last compile of them all. */
  readonly graph: FileGraph
}

export interface FileMemo {
  readonly path: string
  readonly text: string
  /** Fully qualified. */
  readonly declares: readonly string[]
  /** The names that were looked for from this file, found or not. */
  readonly needs: readonly string[]
  /** The views and built tables that it names, which no other file may. */
  readonly claims: readonly string[]
  /**
   * Its outcome depends on the files that use it: it has a warning, a field that some dataset
   * leaves out, a table that a schedule could name, or a model that names no data source.
   */
  readonly dependsOnUsers: boolean
  readonly warnings: readonly Diagnostic[]
  readonly datasets: readonly { readonly catalog: CatalogDataset; readonly unit: string }[]
  readonly persisted: readonly PersistedModel[]
  readonly lineage: Lineage
}
