import * as z from 'zod'
import { type Condition, type Filter, OPERATORS, type ParamValue, type Scalar } from '../query.ts'
import { closedObject } from '../shape.ts'
import type { Attributes } from '../viewer.ts'

const MAX_FILTERS: number = 200
export const MAX_LIST_VALUES: number = 10_000

export const nameSchema: z.ZodString = z.string().min(1).max(1000)

export const scalar: z.ZodType<Scalar> = z.union([z.string(), z.number(), z.boolean(), z.null()], {
  error: 'must be a string, a number, true, false or null',
})

const value: z.ZodType<Scalar | Scalar[]> = z.union(
  [z.array(scalar).max(MAX_LIST_VALUES), scalar],
  {
    error: 'must be a string, a number, true, false, null or a list of those',
  },
)

const conditionShape = { op: z.enum(OPERATORS), value: value.optional() } satisfies z.ZodRawShape

function checkValue(condition: Condition, context: z.RefinementCtx): void {
  const message = valueMistake(condition)
  if (message !== undefined) context.addIssue({ code: 'custom', path: ['value'], message })
}

function valueMistake({ op, value }: Condition): string | undefined {
  switch (op) {
    case 'is_null':
    case 'is_not_null':
      return value === undefined ? undefined : `must be left out for "${op}"`
    case 'in':
    case 'not_in':
      return Array.isArray(value) ? undefined : `must be a list for "${op}"`
    case 'between':
      return Array.isArray(value) && value.length === 2 && !value.includes(null)
        ? undefined
        : 'must be a list of two values, neither of them null, for "between"'
    default:
      if (value === undefined) return `is missing, and "${op}" needs one`
      if (value === null) return `cannot be null for "${op}"; use "is_null" or "is_not_null"`
      return Array.isArray(value)
        ? `must be one value for "${op}"; a list goes with "in"`
        : undefined
  }
}

export const filtersSchema: z.ZodType<Filter[]> = z.array(z.lazy(() => filter)).max(MAX_FILTERS)

export const filter: z.ZodType<Filter> = z.union(
  [
    closedObject({ field: nameSchema, ...conditionShape }).superRefine(checkValue),
    z.string().min(1),
    closedObject({ and: filtersSchema }),
    closedObject({ or: filtersSchema }),
    closedObject({ not: z.lazy(() => filter) }),
  ],
  { error: 'must be an expression, or an object with "field" and "op", "and", "or" or "not"' },
)

export const paramSchema: z.ZodType<ParamValue> = z.union([
  value,
  closedObject(conditionShape).superRefine(checkValue),
])

export const attributesSchema: z.ZodType<Attributes> = z.record(nameSchema, value)
