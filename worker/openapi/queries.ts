import * as z from 'zod'
import { filter, filtersSchema, paramSchema, scalar } from '../../compiler/api/filter-schema.ts'
import { QUERY_FORMS } from '../../compiler/api/query-schema.ts'
import { type JsonSchema, jsonSchemasOf, type Shapes, withDescriptions } from './json-schema.ts'

export const query: z.ZodType = z
  .union(Object.values(QUERY_FORMS))
  .describe('Fields of a dataset, AQL text, Malloy text, or a named Malloy view.')

const KEYS: Readonly<Record<string, string>> = {
  dataset: 'An AML dataset or a Malloy source, as the catalog names it.',
  dimensions:
    'What to group by. An object has either `field`, or `expr` and `name`. `grain` cuts a time to the start of its period, and `fill` adds the periods that have no rows.',
  measures: 'What to aggregate. An object has either `field`, or `expr` and `name`.',
  filters:
    "A row must pass all. A string is an expression in the dataset's language. `value` is a list for `in` and `not_in`, two values for `between`, absent for `is_null` and `is_not_null`, and otherwise one value that is not null.",
  order: "By the columns' names. Without it, rows ascend by their dimensions.",
  pivot: 'The dimensions that a client will lay out as columns. The rows stay flat.',
  aql: 'An AQL `explore`.',
  malloy: 'Malloy text with a `run:`.',
  view: 'A view of the Malloy source.',
  model: 'The Malloy file, where sources in several files share a name.',
  params: "Values for the dataset's parameters, by name.",
  timezone: "An IANA time zone. The project's by default.",
  limit: 'The most rows to return. 10,000 by default.',
  offset: 'Rows to skip.',
  attributes: 'For an admin or a model test: answer as for a token with these attributes.',
}

/** The JSON Schemas of a query and its parts, and of `others`, which may use them. */
export function schemasWithQuery(others: Shapes, prefix: string): Record<string, JsonSchema> {
  const parts = { Filter: filter, Filters: filtersSchema, ParamValue: paramSchema, Scalar: scalar }
  const schemas = jsonSchemasOf({ Query: query, ...QUERY_FORMS, ...parts, ...others }, prefix)
  for (const name of Object.keys(QUERY_FORMS)) {
    schemas[name] = withDescriptions(schemas[name] ?? {}, KEYS)
  }
  return schemas
}
