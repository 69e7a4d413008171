/** What the passes know of the warehouse. It changes which plan is chosen, and never its rows. */
export interface Costs {
  /** Grouping many rows by text from an outer join is much slower than by a number. */
  readonly hasSlowTextKeys: boolean
}
