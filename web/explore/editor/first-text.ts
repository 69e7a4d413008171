// The text that the editor opens with.
import type { Dataset } from '../../../client/index.ts'
import { type ColumnDraft, columnName, type Draft } from '../query/draft.ts'
import type { FieldIndex } from '../query/fields.ts'
import { startersFor } from '../query/starter.ts'
import { MALLOY_RESERVED } from './words.ts'

/** A field's name as the dataset's language writes it. */
export function spell(name: string, { language }: Dataset): string {
  if (language === 'aml') return name
  const isPlain = (part: string): boolean =>
    /^[\p{L}_][\p{L}\d_]*$/u.test(part) && !MALLOY_RESERVED.includes(part.toLowerCase())
  return name
    .split('.')
    .map((part) => (isPlain(part) ? part : `\`${part}\``))
    .join('.')
}

/** The builder's columns, or a starter's where it has none. */
export function firstText(draft: Draft, fields: FieldIndex): string {
  const { dataset } = fields
  const source = spell(dataset.name, dataset)
  if (draft.view !== undefined) return `run: ${source} -> ${spell(draft.view, dataset)}\n`
  const isBlank = draft.dimensions.length + draft.measures.length === 0
  const { dimensions, measures } = { ...draft, ...(isBlank && startersFor(fields)[0]?.parts) }
  const isWhole =
    draft.filters.length + draft.order.length === 0 && !dimensions.some((it) => it.fill)
  const notice = isWhole ? '' : '// The builder’s filters, sort and fill are not copied here.\n'
  const isAql = dataset.language === 'aml'
  const all = [...dimensions, ...measures]

  function section(keyword: string, columns: readonly ColumnDraft[]): string {
    const items = columns
      .filter((column) => 'field' in column || column.expr.trim() !== '')
      .map((column) => (isAql ? aqlOf(column) : malloyOf(column, all, dataset)))
    if (items.length === 0) return ''
    return isAql ? `  ${keyword} { ${items.join(', ')} }\n` : `  ${keyword}: ${items.join(', ')}\n`
  }
  return isAql
    ? `${notice}explore {\n${section('dimensions', dimensions)}${section('measures', measures)}}`
    : `${notice}run: ${source} -> {\n${section('group_by', dimensions)}${section('aggregate', measures)}}`
}

function aliasOf(column: ColumnDraft): string {
  const name = [columnName(column), column.grain].filter(Boolean).join('_')
  return name.replace(/[^\p{L}\d]+/gu, '_')
}

function aqlOf(column: ColumnDraft): string {
  const value = 'field' in column ? column.field : column.expr
  if (column.grain) return `${aliasOf(column)}: ${value} | ${column.grain}()`
  return 'field' in column ? value : `${aliasOf(column)}: ${value}`
}

function malloyOf(column: ColumnDraft, all: readonly ColumnDraft[], dataset: Dataset): string {
  const alias = spell(aliasOf(column), dataset)
  if ('expr' in column) return `${alias} is ${column.expr}`
  const value = spell(column.field, dataset)
  if (column.grain) return `${alias} is ${value}.${column.grain}`
  // Malloy names a column by the last part of its path.
  const lastPart = (it: ColumnDraft): string | undefined => columnName(it).split('.').at(-1)
  const isShared = all.some((other) => other !== column && lastPart(other) === lastPart(column))
  return isShared && column.field.includes('.') ? `${alias} is ${value}` : value
}
