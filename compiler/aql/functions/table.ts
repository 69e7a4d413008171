// The one table of AQL's functions. The binder, the SQL generator and the reference all read it.

import { AGGREGATES } from './aggregates.ts'
import { ANALYSIS_FORMS } from './analysis.ts'
import type { FunctionEntry } from './definition.ts'
import { FORMS } from './forms.ts'
import { LOGIC_FUNCTIONS } from './logic.ts'
import { MATHEMATICAL_FUNCTIONS } from './mathematics.ts'
import { TEXT_FUNCTIONS } from './text.ts'
import { TIME_FUNCTIONS } from './time.ts'
import { WINDOW_FUNCTIONS } from './windows.ts'

export const FUNCTION_ENTRIES: readonly FunctionEntry[] = [
  ...AGGREGATES,
  ...FORMS,
  ...WINDOW_FUNCTIONS,
  ...ANALYSIS_FORMS,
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
    'Approximate aggregates': 'approx_count_distinct',
    'Calls to a language model': 'ai_complete ai_classify ai_similarity ai_summarize',
  }).map(([kind, names]) => [kind, names.split(/\s+/)]),
)
