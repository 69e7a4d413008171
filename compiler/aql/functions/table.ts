// The one table of AQL's functions. The binder, the SQL generator and the reference all read it.
import { AGGREGATES } from './aggregates.ts'
import type { FunctionEntry } from './definition.ts'
import { FORMS } from './forms.ts'
import { LOGIC_FUNCTIONS } from './logic.ts'
import { MATHEMATICAL_FUNCTIONS } from './mathematics.ts'
import { TEXT_FUNCTIONS } from './text.ts'
import { TIME_FUNCTIONS } from './time.ts'

export const FUNCTION_ENTRIES: readonly FunctionEntry[] = [
  ...AGGREGATES,
  ...FORMS,
  ...LOGIC_FUNCTIONS,
  ...TEXT_FUNCTIONS,
  ...MATHEMATICAL_FUNCTIONS,
  ...TIME_FUNCTIONS,
]

export const FUNCTIONS: ReadonlyMap<string, FunctionEntry> = new Map(
  FUNCTION_ENTRIES.flatMap((entry) =>
    [entry.name, ...(entry.aliases ?? [])].map((name) => [name, entry] as const),
  ),
)

/** Functions of Holistics' AQL that Ledge refuses by name, under what they have in common. */
export const UNSUPPORTED_FUNCTIONS: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    'Window functions': `rank dense_rank percent_rank row_number cume_dist ntile previous next lag
      lead first_value last_value nth_value window_sum window_avg window_min window_max window_count
      window_stdev window_stdevp window_var window_varp`,
    'Levels of detail': `of_all exclude exclude_grains keep_grains keep dimensionalize exact_grains
      percent_of_total is_at_level`,
    'Period comparisons': `running_total running_total! period_to_date trailing_period
      relative_period exact_period`,
    'Functions that Postgres lacks': `approx_count_distinct ai_complete ai_classify ai_similarity
      ai_summarize`,
  }).map(([kind, names]) => [kind, names.split(/\s+/)]),
)
