import type { FieldFilter, Filter } from './query.ts'

/** What each kind of filter comes to. `key` is its place in the request, such as `filters[0].or[1]`. */
export interface FilterCases<T> {
  expression(text: string, key: string): T
  field(filter: FieldFilter, key: string): T
  not(part: T): T
  and(parts: readonly T[]): T
  or(parts: readonly T[]): T
}

/** Walks a request's filter from its leaves up, whatever the dataset's language. */
export function foldFilter<T>(filter: Filter, key: string, cases: FilterCases<T>): T {
  if (typeof filter === 'string') return cases.expression(filter, key)
  if ('field' in filter) return cases.field(filter, key)
  if ('not' in filter) return cases.not(foldFilter(filter.not, `${key}.not`, cases))
  const each = (name: string, parts: readonly Filter[]): T[] =>
    parts.map((part, index) => foldFilter(part, `${key}.${name}[${index}]`, cases))
  return 'and' in filter ? cases.and(each('and', filter.and)) : cases.or(each('or', filter.or))
}

/** Whether some part of it is text in the dataset's language. */
export function holdsExpression(filter: Filter): boolean {
  return foldFilter(filter, '', {
    expression: () => true,
    field: () => false,
    not: (part) => part,
    and: (parts) => parts.includes(true),
    or: (parts) => parts.includes(true),
  })
}
