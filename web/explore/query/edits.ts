// What the user does to a draft.
import type { Display } from '../../result/display.ts'
import {
  type ColumnDraft,
  type ConditionDraft,
  columnName,
  type Draft,
  type Role,
} from './draft.ts'
import type { Entry, FieldIndex } from './fields.ts'
import { isTime, operatorsFor } from './operators.ts'

export function isChosen(draft: Draft, { kind, name }: Entry): boolean {
  if (kind === 'params') return draft.params.some(({ field }) => field === name)
  if (draft.mode === 'text') return false
  if (kind === 'views') return draft.view === name
  return draft.view === undefined && positionOf(draft[kind], name) >= 0
}

function positionOf(columns: readonly ColumnDraft[], name: string): number {
  return columns.findIndex((column) => 'field' in column && column.field === name)
}

export function toggleField(draft: Draft, entry: Entry, fields: FieldIndex): Draft {
  const { kind, name } = entry
  const wasChosen = isChosen(draft, entry)
  if (kind === 'params') {
    const others = draft.params.filter(({ field }) => field !== name)
    return { ...draft, params: wasChosen ? others : [...others, newParam(entry, fields)] }
  }
  if (kind === 'views') {
    const [view, display] = wasChosen ? [] : [name, displayOf(entry)]
    return { ...draft, mode: undefined, view, display }
  }
  const position = positionOf(draft[kind], name)
  if (wasChosen) return setColumn(draft, kind, position, undefined)
  const grain = kind === 'dimensions' && isTime(entry.type) ? 'month' : undefined
  const added = position >= 0 ? [] : [{ field: name, grain }]
  return { ...inBuilder(draft), [kind]: [...draft[kind], ...added] }
}

function inBuilder(draft: Draft): Draft {
  return draft.view === undefined ? draft : { ...draft, view: undefined, display: undefined }
}

function displayOf({ tags }: Entry): Display | undefined {
  if (tags.line_chart) return { kind: 'line' }
  return tags.bar_chart ? { kind: 'bar' } : undefined
}

export function addFilter(draft: Draft, entry: Entry): Draft {
  return { ...inBuilder(draft), filters: [...draft.filters, newCondition(entry)] }
}

function newCondition({ name, type }: Entry): ConditionDraft {
  const [op = 'is_not_null'] = operatorsFor(type)
  return { field: name, op, values: type === 'boolean' ? ['true'] : [] }
}

/** A Malloy given takes one value, or a list if it is an array, and no operator. */
function newParam(entry: Entry, { dataset }: FieldIndex): ConditionDraft {
  const condition = newCondition(entry)
  if (dataset.language === 'malloy') return { ...condition, op: entry.type === 'json' ? 'in' : '=' }
  return entry.type === 'number' ? { ...condition, op: 'in' } : condition
}

export function addExpression(draft: Draft, role: Role): Draft {
  const taken = [...draft.dimensions, ...draft.measures].map(columnName)
  let number = 1
  while (taken.includes(`custom_${number}`)) number++
  return { ...draft, [role]: [...draft[role], { name: `custom_${number}`, expr: '' }] }
}

/** Replaces or removes a column. Its sort and its place in a pivot follow it. */
export function setColumn(
  draft: Draft,
  role: Role,
  position: number,
  column: ColumnDraft | undefined,
): Draft {
  const columns = { ...draft, [role]: replaced(draft[role], position, column) }
  const remaining = [...columns.dimensions, ...columns.measures].map(columnName)
  const renamed = (name: string): string[] => {
    if (remaining.includes(name)) return [name]
    return column === undefined ? [] : [columnName(column)]
  }
  const order = draft.order.flatMap((sort) =>
    renamed(sort.field).map((field) => ({ ...sort, field })),
  )
  const pivot = draft.display?.pivot?.flatMap(renamed)
  if (pivot === undefined) return { ...columns, order }
  // A pivot ends with its last column, or it would lay across one that the query does not name.
  const kind = draft.display?.kind
  const unpivoted = kind === 'pivot' ? undefined : { kind }
  return { ...columns, order, display: pivot.length > 0 ? { kind, pivot } : unpivoted }
}

export function replaced<T>(items: readonly T[], position: number, item: T | undefined): T[] {
  return item === undefined ? items.toSpliced(position, 1) : items.with(position, item)
}

/** Each click on a heading goes one step: the usual direction, the other one, then no sort. */
export function cycleSort(draft: Draft, field: string): Draft {
  const usual = usualDirection(draft, field)
  const [present] = draft.order
  if (present?.field !== field) return { ...draft, order: [{ field, direction: usual }] }
  if (present.direction !== usual) return { ...draft, order: [] }
  return { ...draft, order: [{ field, direction: usual === 'asc' ? 'desc' : 'asc' }] }
}

export function usualDirection({ measures }: Draft, name: string): 'asc' | 'desc' {
  return measures.map(columnName).includes(name) ? 'desc' : 'asc'
}
