export interface BuildStatus {
  readonly name: string
  readonly buildId: string
  /** The table that queries read, as SQL can use it. Null while the model runs inline. */
  readonly table: string | null
  readonly status: 'pending' | 'running' | 'ready' | 'failed'
  readonly rows: number | null
  readonly builtAt: number | null
  /** Why the last run failed. */
  readonly error: string | null
  /** What is amiss though no run of this model failed, such as a view that was left alone. */
  readonly warning: string | null
}

/** With neither, only what is missing is built. */
export interface BuildRequest {
  readonly refresh?: boolean
  /** A refresh that also rebuilds incremental tables from nothing. */
  readonly full?: boolean
}
