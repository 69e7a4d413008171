// Sent with every statement, so that neither ClickHouse's defaults nor a profile's change a number.
import { END_MARK, ROW_MARK } from './rows.ts'

export type Settings = Readonly<Record<string, string | number>>

/** The dialect counts on these. A subquery may have its own, and `views.ts` gives a view the user's. */
export const AS_POSTGRES: Settings = {
  join_use_nulls: 1,
  join_default_strictness: 'ALL',
  aggregate_functions_null_for_empty: 1,
  empty_result_for_aggregation_by_empty_set: 0,
  count_distinct_implementation: 'uniqExact',
  prefer_column_name_to_alias: 1,
  enable_positional_arguments: 1,
  transform_null_in: 0,
  cast_keep_nullable: 1,
  precise_float_parsing: 1,
  decimal_check_overflow: 1,
  use_variant_as_common_type: 0,
  short_circuit_function_evaluation: 'enable',
  // A profile's `compatibility`, which ClickHouse Cloud sets, would give these their old defaults.
  least_greatest_legacy_null_behavior: 0,
  function_date_trunc_return_type_behavior: 0,
  formatdatetime_parsedatetime_m_is_month_name: 1,
  formatdatetime_f_prints_single_zero: 0,
  formatdatetime_f_prints_scale_number_of_digits: 0,
  formatdatetime_format_without_leading_zeros: 0,
}

/** It counts on these too, which hold for a whole statement. */
const STATEMENT_WIDE: Settings = { enable_analyzer: 1, session_timezone: 'UTC' }

/** With `break`, a limit cuts a result short and says nothing. */
const OVERFLOW_MODES: readonly string[] = [
  'timeout_overflow_mode',
  'timeout_overflow_mode_leaf',
  'read_overflow_mode',
  'read_overflow_mode_leaf',
  'group_by_overflow_mode',
  'sort_overflow_mode',
  'result_overflow_mode',
  'set_overflow_mode',
  'join_overflow_mode',
  'distinct_overflow_mode',
  'transfer_overflow_mode',
]

const EACH_ROW_ONCE: Settings = {
  ...Object.fromEntries(OVERFLOW_MODES.map((name) => [name, 'throw'])),
  // A ReplacingMergeTree holds a row's old versions until its parts are merged.
  final: 1,
  limit: 0,
  offset: 0,
  extremes: 0,
  use_query_cache: 0,
  skip_unavailable_shards: 0,
  // Otherwise each shard joins only the rows that it holds.
  distributed_product_mode: 'global',
}

/** Room for the longest SQL that the printer allows. */
const LARGE_STATEMENTS: Settings = {
  max_query_size: 16_000_000,
  max_ast_elements: 1_000_000,
  max_expanded_ast_elements: 5_000_000,
}

/** What `rows.ts` reads. */
const OUTPUT: Settings = {
  default_format: 'CustomSeparatedWithNamesAndTypes',
  format_custom_escaping_rule: 'Escaped',
  format_custom_field_delimiter: '\t',
  format_custom_row_before_delimiter: ROW_MARK,
  format_custom_row_after_delimiter: '\n',
  format_custom_row_between_delimiter: '',
  format_custom_result_before_delimiter: '',
  format_custom_result_after_delimiter: `${END_MARK}\n`,
  format_tsv_null_representation: '\\N',
  bool_true_representation: 'true',
  bool_false_representation: 'false',
  date_time_output_format: 'iso',
  output_format_decimal_trailing_zeros: 0,
}

const ALWAYS: Settings = { ...STATEMENT_WIDE, ...EACH_ROW_ONCE, ...LARGE_STATEMENTS, ...OUTPUT }

/** `readonly` is 2, since a user whose profile has that value may not set another. */
export const READING_AS_USER: Settings = {
  ...ALWAYS,
  readonly: 2,
  cancel_http_readonly_queries_on_client_close: 1,
}

export const READING: Settings = { ...AS_POSTGRES, ...READING_AS_USER }

export const WRITING: Settings = {
  ...AS_POSTGRES,
  ...ALWAYS,
  wait_end_of_query: 1,
  allow_suspicious_low_cardinality_types: 1,
  // A table that is replaced is dropped, and by default one over 50 GB may not be.
  max_table_size_to_drop: 0,
  async_insert: 0,
  insert_deduplicate: 0,
}
