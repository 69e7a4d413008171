import * as z from 'zod'
import type { Outcome } from '../diagnostic.ts'
import { GRAINS, type Query, type Selection } from '../query.ts'
import { closedObject, readShape, refusedKey } from '../shape.ts'
import { attributesSchema, filtersSchema, nameSchema, paramSchema } from './filter-schema.ts'

export const DEFAULT_ROWS: number = 10_000
export const MAX_ROWS: number = 100_000
const MAX_FIELDS: number = 200

const text: z.ZodString = z.string().min(1)

function listOf<T>(item: z.ZodType<T>): z.ZodDefault<z.ZodArray<z.ZodType<T>>> {
  return z.array(item).max(MAX_FIELDS).default([])
}

function checkSelection({ name, field, expr }: Selection, context: z.RefinementCtx): void {
  if ((field === undefined) === (expr === undefined)) {
    context.addIssue({ code: 'custom', message: 'needs either "field" or "expr", and not both' })
  } else if (expr !== undefined && name === undefined) {
    context.addIssue({ code: 'custom', message: 'has an "expr", so it needs a "name"' })
  }
}

function columnsOf<T extends Selection>(selection: z.ZodType<T>): z.ZodType<(string | T)[]> {
  const error = 'must be a field\'s name, or an object with "field" or "expr"'
  return listOf(z.union([nameSchema, selection.superRefine(checkSelection)], { error }))
}

const selectionShape = {
  name: nameSchema.optional(),
  field: nameSchema.optional(),
  expr: text.optional(),
} satisfies z.ZodRawShape

const commonShape = {
  model: nameSchema.optional(),
  params: z.record(nameSchema, paramSchema).optional(),
  timezone: nameSchema.optional(),
  limit: z.int().min(0).max(MAX_ROWS).default(DEFAULT_ROWS),
  offset: z.int().min(0).default(0),
  attributes: attributesSchema.optional(),
} satisfies z.ZodRawShape

/** The keys that make a body one form or another. */
const FORM_KEYS: readonly string[] = [
  'dataset',
  'dimensions',
  'measures',
  'filters',
  'order',
  'pivot',
  'aql',
  'malloy',
  'view',
]

/** Another form's key is no typing mistake, so it gets a message of its own. */
function clashesWith(key: string): Record<never, z.ZodType> {
  const clash = refusedKey(`does not go with "${key}"`)
  return Object.fromEntries(FORM_KEYS.map((other) => [other, clash]))
}

const structuredQuery: z.ZodType<Query> = closedObject({
  dataset: nameSchema,
  dimensions: columnsOf(
    closedObject({
      ...selectionShape,
      grain: z.enum(GRAINS).optional(),
      fill: z.boolean().optional(),
    }),
  ),
  measures: columnsOf(closedObject(selectionShape)),
  filters: filtersSchema.default([]),
  order: listOf(
    closedObject({
      field: nameSchema,
      direction: z.enum(['asc', 'desc']).optional(),
      nulls: z.enum(['first', 'last']).optional(),
    }),
  ),
  pivot: listOf(nameSchema),
  ...commonShape,
  // A body with one of these has another form. They are here to be suggested for a misspelt key.
  aql: z.undefined().optional(),
  malloy: z.undefined().optional(),
  view: z.undefined().optional(),
})
  .refine(
    ({ dimensions, measures }) => dimensions.length + measures.length > 0,
    'asks for nothing: give "dimensions", "measures", "aql" or "view"',
  )
  .transform((query) => ({ form: 'structured' as const, ...query }))

const aqlQuery: z.ZodType<Query> = closedObject({
  ...clashesWith('aql'),
  dataset: nameSchema,
  aql: text,
  pivot: listOf(nameSchema),
  ...commonShape,
}).transform((query) => ({ form: 'aql' as const, ...query }))

const malloyQuery: z.ZodType<Query> = closedObject({
  ...clashesWith('malloy'),
  malloy: text,
  ...commonShape,
}).transform((query) => ({ form: 'malloy' as const, ...query }))

const viewQuery: z.ZodType<Query> = closedObject({
  ...clashesWith('view'),
  dataset: nameSchema,
  view: nameSchema,
  ...commonShape,
}).transform((query) => ({ form: 'view' as const, ...query }))

/** Under the names that published schemas give them. */
export const QUERY_FORMS: Readonly<Record<string, z.ZodType<Query>>> = {
  FieldQuery: structuredQuery,
  AqlQuery: aqlQuery,
  MalloyQuery: malloyQuery,
  ViewQuery: viewQuery,
}

/** Picking the form first gives one form's mistakes, where a union would give those of all four. */
function formOf(body: unknown): z.ZodType<Query> {
  if (typeof body !== 'object' || body === null) return structuredQuery
  if ('malloy' in body) return malloyQuery
  if ('aql' in body) return aqlQuery
  return 'view' in body ? viewQuery : structuredQuery
}

export function parseQuery(body: string): Outcome<Query> {
  return readShape({ path: 'body', text: body }, formOf)
}
