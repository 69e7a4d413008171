// A draft is the query as the page holds it, unfinished parts included. A link carries it as JSON.
import * as z from 'zod/mini'
import type { Dataset, Grain } from '../../../client/index.ts'
import { type Display, KINDS } from '../../result/display.ts'
import { OPERATORS, type Operator } from './operators.ts'

export const GRAINS: readonly Grain[] = [
  'year',
  'quarter',
  'month',
  'week',
  'day',
  'hour',
  'minute',
  'fiscal_year',
  'fiscal_quarter',
]

export type Role = 'dimensions' | 'measures'

export type ColumnDraft = (
  | { readonly field: string }
  | { readonly name: string; readonly expr: string }
) & { readonly grain?: Grain; readonly fill?: boolean }

export interface ConditionDraft {
  readonly field: string
  readonly op: Operator
  /** As typed, so that a number keeps its digits. */
  readonly values: readonly string[]
}

export type FilterDraft = ConditionDraft | { readonly expr: string }

export interface Sort {
  readonly field: string
  readonly direction: 'asc' | 'desc'
}

export interface Draft {
  readonly dataset?: string
  readonly model?: string
  /** The builder and the editor each keep their work while the other is in use. */
  readonly mode?: 'text'
  readonly text?: string
  readonly view?: string
  readonly dimensions: readonly ColumnDraft[]
  readonly measures: readonly ColumnDraft[]
  readonly filters: readonly FilterDraft[]
  readonly params: readonly ConditionDraft[]
  readonly order: readonly Sort[]
  readonly limit?: string
  readonly timezone?: string
  readonly display?: Display
}

export const BLANK: Draft = { dimensions: [], measures: [], filters: [], params: [], order: [] }

/** The API takes no more. */
const MOST_ITEMS: number = 200

function listOf<T>(item: z.ZodMiniType<T>): z.ZodMiniType<T[]> {
  return z._default(z.array(item).check(z.maxLength(MOST_ITEMS)), [])
}

function columnOf(extra: z.core.$ZodLooseShape): z.ZodMiniType<ColumnDraft> {
  return z.union([
    z.strictObject({ field: z.string(), ...extra }),
    z.strictObject({ name: z.string(), expr: z.string(), ...extra }),
  ]) as z.ZodMiniType<ColumnDraft>
}

const optionalText: z.ZodMiniOptional<z.ZodMiniString<string>> = z.optional(z.string())

const condition: z.ZodMiniType<ConditionDraft> = z.strictObject({
  field: z.string(),
  op: z.enum(OPERATORS),
  values: z.array(z.string()).check(z.maxLength(10_000)),
})

// Strict, because a part of a link that was passed over would make it another question.
const draftSchema: z.ZodMiniType<Draft> = z.strictObject({
  dataset: optionalText,
  model: optionalText,
  mode: z.optional(z.literal('text')),
  text: optionalText,
  view: optionalText,
  dimensions: listOf(
    columnOf({ grain: z.optional(z.enum(GRAINS)), fill: z.optional(z.boolean()) }),
  ),
  measures: listOf(columnOf({})),
  filters: listOf(z.union([condition, z.strictObject({ expr: z.string() })])),
  params: listOf(condition).check(
    z.refine((params) => new Set(params.map(({ field }) => field)).size === params.length),
  ),
  order: listOf(z.strictObject({ field: z.string(), direction: z.enum(['asc', 'desc']) })),
  limit: optionalText,
  timezone: optionalText,
  display: z.optional(
    z.strictObject({
      kind: z.optional(z.enum(KINDS)),
      pivot: z.optional(z.array(z.string())),
    }),
  ),
})

export type Reading = { readonly draft: Draft } | { readonly damage: string }

export function readDraft(text: string | undefined): Reading {
  if (text === undefined) return { draft: BLANK }
  let json: unknown
  try {
    json = JSON.parse(text)
  } catch {
    return { damage: 'Its query is not whole. The link may have been cut short when it was sent.' }
  }
  const { data, error } = draftSchema.safeParse(json)
  if (data !== undefined) return { draft: data }
  const [issue] = error.issues
  const unknownKey = issue?.code === 'unrecognized_keys' ? issue.keys.slice(0, 1) : []
  const part = z.core.toDotPath([...(issue?.path ?? []), ...unknownKey]).slice(0, 80)
  return {
    damage: part ? `The explorer cannot read “${part}” in its query.` : 'It holds no query.',
  }
}

export function writeDraft(draft: Draft): string {
  const isSet = ([, value]: [string, unknown]): boolean => !Array.isArray(value) || value.length > 0
  return JSON.stringify(Object.fromEntries(Object.entries(draft).filter(isSet)))
}

export function blankFor({ name, model }: Dataset): Draft {
  return { dataset: name, model, ...BLANK }
}

export function columnName(column: ColumnDraft): string {
  return 'field' in column ? column.field : column.name
}

/** Made of fields, and so neither text nor a view. */
export function isBuilt({ mode, view }: Draft): boolean {
  return mode === undefined && view === undefined
}
