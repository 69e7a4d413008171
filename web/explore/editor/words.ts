function words(text: string): string[] {
  return text.trim().split(/\s+/)
}

export const AQL_KEYWORDS: readonly string[] = words(`
  explore dimensions measures filters sorts params relationships rows columns metric dimension
  and or not is in like ilike matches asc desc true false null`)

/** The common ones. */
export const AQL_FUNCTIONS: readonly string[] = words(`
  sum count count_distinct avg min max median where group select filter unique top bottom of_all
  percent_of_total running_total relative_period window_sum window_avg rank previous next case
  coalesce concat round year quarter month week day date_diff interval`)

export const MALLOY_KEYWORDS: readonly string[] = words(`
  run source query view extend group_by aggregate select calculate nest where having order_by limit
  dimension measure join_one join_many timezone is and or not pick when else with on to for asc
  desc true false null now`)

export const MALLOY_FUNCTIONS: readonly string[] = words(`
  count sum avg min max all exclude coalesce concat round lower upper rank lag lead`)

/** A field with one of these names needs backticks. */
export const MALLOY_RESERVED: readonly string[] = [
  ...MALLOY_KEYWORDS,
  ...words(`
    all avg count sum min max exclude as by case cast then end from full has import in include inner
    left right like distinct export filter sql table this boolean date number string json timestamp
    timestamptz year years quarter quarters month months week weeks day days hour hours minute
    minutes second seconds compose internal private public virtual`),
]
