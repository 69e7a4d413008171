import * as z from 'zod'
import {
  attributesSchema,
  filtersSchema,
  nameSchema,
  paramSchema,
} from '../../../compiler/api/filter-schema.ts'
import { cellWriter } from '../../../compiler/api/rows.ts'
import type { CatalogDataset, CatalogField } from '../../../compiler/catalog.ts'
import { known } from '../../../compiler/mistake.ts'
import { nearestHint } from '../../../compiler/nearest.ts'
import type { Filter, Ordering, Query, StructuredQuery } from '../../../compiler/query.ts'
import { closedObject } from '../../../compiler/shape.ts'
import { mistakes, type Problem } from '../../problem.ts'
import { readAs } from '../../request/json.ts'
import { DATASET_HINTS, oneDataset } from '../catalog.ts'
import { OFFSET_HINT } from '../listing.ts'
import { answerRows, MAX_ROWS, type RowStyle } from '../rows.ts'
import type { Tool } from '../tool.ts'
import { query } from './query.ts'

const DEFAULT_VALUES: number = 100

interface Arguments
  extends Omit<StructuredQuery, 'form' | 'dimensions' | 'measures' | 'order' | 'pivot'> {
  readonly field: string
  readonly search: string
  readonly direction?: Ordering['direction']
}

const schema: z.ZodType<Arguments> = closedObject({
  dataset: nameSchema,
  field: nameSchema,
  search: z.string().max(1000).default(''),
  filters: filtersSchema.default([]),
  direction: z.enum(['asc', 'desc']).optional(),
  limit: z.int().min(1).default(DEFAULT_VALUES),
  offset: z.int().min(0).default(0),
  model: nameSchema.optional(),
  params: z.record(nameSchema, paramSchema).optional(),
  attributes: attributesSchema.optional(),
})

const STYLE: RowStyle = {
  key: 'values',
  opening: ({ columns: [column] }) => ({ field: column?.name, type: column?.type }),
  rowWriter([column], zone): ReturnType<RowStyle['rowWriter']> {
    const write = cellWriter(known(column), zone)
    return ([cell = null]) => [write(cell)]
  },
}

export const fieldValues: Tool = {
  name: 'field_values',
  title: "Look up a field's values",
  description:
    "Lists a dimension's distinct values, in order, with null last. Use it to find how a value is " +
    'spelled before you filter on it, or the first and last dates that have data.',
  forms: [schema],
  hints: {
    ...query.hints,
    ...DATASET_HINTS,
    field: "A dimension's name, from describe_dataset.",
    search: 'For a text field: keeps the values that contain this text, in any letter case.',
    filters: 'Keeps the values of the rows that pass these filters, written as for query.',
    direction: '"desc" gives the largest or latest values first.',
    limit: `The most values to give: ${DEFAULT_VALUES} by default, and at most ${MAX_ROWS}.`,
    offset: OFFSET_HINT,
  },

  async run(json, context): Promise<string> {
    const { field, search, filters, direction, ...rest } = readAs(json, schema)
    const { type } = dimensionOf(await oneDataset(context, rest), field)
    if (search !== '' && type !== 'text') {
      const hint = 'narrow it with "filters", using an "op" such as ">=" or "between"'
      throw mistake('bad-value', `"search" is for text, and "${field}" is a ${type}`, hint)
    }
    const containing: Filter[] = search === '' ? [] : [{ field, op: 'contains', value: search }]
    const values: Query = {
      ...rest,
      form: 'structured',
      dimensions: [field],
      measures: [],
      filters: [...filters, ...containing],
      order: [{ field, direction }],
      pivot: [],
    }
    return answerRows(context, values, STYLE, {
      ifCut: `Or narrow them with ${type === 'text' ? '"search"' : '"filters"'}.`,
      ifNone:
        search === ''
          ? undefined
          : 'No value contains this text. Accents count, so try a shorter part of it.',
    })
  },
}

/** Only what the caller's catalog lists, so a hidden field is answered as a missing one is. */
function dimensionOf({ name, dimensions, measures }: CatalogDataset, field: string): CatalogField {
  const dimension = dimensions.find((each) => each.name === field)
  if (dimension !== undefined) return dimension
  if (measures.some((each) => each.name === field)) {
    const hint = 'to compute it, call query with it in "measures"'
    throw mistake('bad-value', `"${field}" is a measure, so it has no list of values`, hint)
  }
  const names = dimensions.map((each) => each.name)
  const message = `"${name}" lists no dimension called "${field}"`
  throw mistake('unknown-field', message, nearestHint(field, names))
}

function mistake(code: string, message: string, hint: string | undefined): Problem {
  return mistakes([{ severity: 'error', code, message, hint }])
}
