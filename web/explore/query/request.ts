// From a draft to the body that the API takes.
import type {
  Condition,
  Dimension,
  Filter,
  ParamValue,
  Query,
  Scalar,
  ValueType,
} from '../../../client/index.ts'
import {
  type ColumnDraft,
  type ConditionDraft,
  columnName,
  type Draft,
  type FilterDraft,
} from './draft.ts'
import type { FieldIndex } from './fields.ts'
import { arityOf } from './operators.ts'

export interface Request {
  /** Undefined while the draft asks for nothing. */
  readonly query: Query | undefined
  /** Where each item of the body is in the draft: `filters[0]` may be the draft's `filters[2]`. */
  readonly origins: ReadonlyMap<string, string>
  /** The draft's items that are unfinished, and so not in the body. */
  readonly unapplied: ReadonlySet<string>
}

export function requestOf(draft: Draft, fields: FieldIndex): Request {
  const origins = new Map<string, string>()
  const unapplied = new Set<string>()
  function finished<T, R>(key: string, items: readonly T[], read: (item: T) => R | undefined): R[] {
    const kept: R[] = []
    for (const [index, item] of items.entries()) {
      const value = read(item)
      if (value === undefined) unapplied.add(`${key}[${index}]`)
      else origins.set(`${key}[${kept.push(value) - 1}]`, `${key}[${index}]`)
    }
    return kept
  }

  const { name: dataset, model, language } = fields.dataset
  const params = finished('params', draft.params, (param) => paramOf(param, fields))
  const common = {
    model,
    params: params.length > 0 ? Object.fromEntries(params) : undefined,
    timezone: draft.timezone?.trim() || undefined,
    limit: limitOf(draft.limit),
  }
  if (draft.limit?.trim() && common.limit === undefined) unapplied.add('limit')

  function queryOf(): Query | undefined {
    if (draft.mode === 'text') {
      const { text } = draft
      if (!text?.trim()) return undefined
      return language === 'aml' ? { dataset, aql: text, ...common } : { malloy: text, ...common }
    }
    if (draft.view !== undefined) return { dataset, view: draft.view, ...common }
    const dimensions = finished('dimensions', draft.dimensions, selectionOf)
    const measures = finished('measures', draft.measures, selectionOf)
    const filters = finished('filters', draft.filters, (filter) => filterOf(filter, fields))
    const grouped = namesOf(draft.dimensions)
    const sortable = [...grouped, ...namesOf(draft.measures)]
    const order = finished('order', draft.order, (sort) =>
      sortable.includes(sort.field) ? sort : undefined,
    )
    if (sortable.length === 0) return undefined
    const isPivoted = language === 'aml' && (draft.display?.kind ?? 'pivot') === 'pivot'
    const pivot = isPivoted ? draft.display?.pivot?.filter((name) => grouped.includes(name)) : []
    return {
      dataset,
      dimensions: unlessEmpty(dimensions),
      measures: unlessEmpty(measures),
      filters: unlessEmpty(filters),
      order: unlessEmpty(order),
      pivot: unlessEmpty(pivot ?? []),
      ...common,
    }
  }
  return { query: queryOf(), origins, unapplied }
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined
}

function limitOf(typed = ''): number | undefined {
  return /^\s*\d{1,15}\s*$/.test(typed) ? Number(typed) : undefined
}

/** Of the columns that are finished. */
export function namesOf(columns: readonly ColumnDraft[]): string[] {
  return columns.filter(selectionOf).map(columnName)
}

function selectionOf(column: ColumnDraft): Dimension | undefined {
  if ('expr' in column) return column.name.trim() && column.expr.trim() ? column : undefined
  return column.grain || column.fill ? column : column.field
}

function filterOf(filter: FilterDraft, fields: FieldIndex): Filter | undefined {
  if ('expr' in filter) return filter.expr.trim() ? filter.expr : undefined
  const condition = conditionOf(filter, fields.find(filter.field)?.type)
  return condition && { field: filter.field, ...condition }
}

function paramOf(param: ConditionDraft, fields: FieldIndex): [string, ParamValue] | undefined {
  const condition = conditionOf(param, fields.find(param.field, 'params')?.type)
  if (condition === undefined) return undefined
  const isPlain =
    condition.op === 'in' || (condition.op === '=' && fields.dataset.language !== 'aml')
  return [param.field, isPlain ? condition.value : condition]
}

function conditionOf({ op, values }: ConditionDraft, type?: ValueType): Condition | undefined {
  const [first, second] = values
  const read = (typed: string): Scalar => scalarOf(typed, type)
  switch (arityOf(op)) {
    case 'none':
      return { op } as Condition
    case 'one':
      return first ? ({ op, value: read(first) } as Condition) : undefined
    case 'two':
      return first && second ? ({ op, value: [read(first), read(second)] } as Condition) : undefined
    case 'list':
      return values.length > 0 ? ({ op, value: values.map(read) } as Condition) : undefined
  }
}

/** A number that a double would change goes as its digits. What is no number is the API's to refuse. */
function scalarOf(typed: string, type: ValueType | undefined): Scalar {
  if (type === 'boolean' && (typed === 'true' || typed === 'false')) return typed === 'true'
  if (type !== 'number') return typed
  const digits = typed.trim()
  const number = Number(digits)
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER && String(number) === digits ? number : digits
}
