import { titleCase } from '../../catalog.ts'
import { findColumn } from '../../column-names.ts'
import type { ResultColumn } from '../../language.ts'
import { known, Mistake, placedAt } from '../../mistake.ts'
import type { DimensionSelection } from '../../query.ts'
import { placeOf, type Span } from '../../source/span.ts'
import { keyword, type Sql } from '../../sql/tree.ts'
import { type Cell, cellSql, cellsOf } from '../cells.ts'
import { dialect } from '../dialect.ts'
import { presentationOf } from '../notes.ts'
import { activeName } from '../tree.ts'
import type { Terms } from './terms.ts'
import { atGrain, onWallClock, type Value, valueFrom } from './values.ts'

/** A value that the Malloy query yields, and its name there. */
export interface Output extends Value {
  readonly alias: string
  readonly span: Span
}

export interface Column extends Output {
  readonly result: ResultColumn
  /** The field that it shows, whole or truncated, as the request spelled it. */
  readonly field: string | undefined
  readonly nest: Cell | undefined
  readonly isFilled: boolean
}

export function bindColumn(
  terms: Terms,
  item: string | DimensionSelection,
  role: 'dimensions' | 'measures',
  index: number,
): Column {
  const selection: DimensionSelection = typeof item === 'string' ? { field: item } : item
  const { field, grain, wallUnit } = selection
  const file = { path: `${role}[${index}]`, text: field ?? selection.expr ?? '' }
  const span = placeOf(file.path, file.text)
  const isFilled = selection.fill === true
  if (isFilled && !grain) {
    throw new Mistake(span, 'bad-fill', '"fill" needs a grain', 'add one, such as "grain": "month"')
  }
  const isMeasure = role === 'measures'
  const term = field === undefined ? terms.expression(file, isMeasure) : terms.field(file)
  if (term.isMeasure !== isMeasure) {
    const what = field === undefined ? 'this' : `"${field}"`
    const [fault, hint] = isMeasure
      ? ['is a dimension, not a measure', 'move it to the dimensions, or aggregate it']
      : ['is a measure, and cannot be grouped on', 'move it to the measures']
    throw new Mistake(span, 'wrong-level', `${what} ${fault}`, hint)
  }
  const whole = valueFrom(term, terms.calendar)
  const cut = grain ? placedAt(span, () => atGrain(whole, grain, terms.calendar)) : whole
  const value = wallUnit ? onWallClock(whole, wallUnit, terms.calendar) : cut

  const name = selection.name ?? file.text
  const { definition } = term
  const { label, format } =
    field === undefined
      ? { label: titleCase(name), format: null }
      : presentationOf(activeName(definition), definition.annotations)
  const [nest] = value.type === 'table' ? cellsOf([definition], undefined) : []
  const result = { ...nest?.column, name, type: value.type, label, format: grain ? null : format }
  const alias = isMeasure ? `m${index + 1}` : (terms.groupNames[index] ?? `d${index + 1}`)
  return { ...value, alias, span, result, field, nest, isFilled }
}

export function columnCalled(columns: readonly Column[], wanted: string): Column {
  const names = columns.map(({ result, field }) => ({ name: result.name, field }))
  return known(columns[findColumn(names, wanted)])
}

/** Malloy takes the MAX of a measure beside `all()`, so a boolean one travels as an integer. */
export function isBooleanMeasure({ term, type }: Value): boolean {
  return term.isMeasure && type === 'boolean'
}

export function outputName({ alias }: Output): Sql {
  return keyword(dialect.sqlQuoteIdentifier(alias))
}

/** An output, as seen from outside the Malloy query. */
export function outputText(output: Output): string {
  return `result.${dialect.sqlQuoteIdentifier(output.alias)}${isBooleanMeasure(output) ? '::boolean' : ''}`
}

export function outputSql(output: Output): Sql {
  return keyword(outputText(output))
}

export function shownText(column: Column): string {
  const text = outputText(column)
  if (column.nest !== undefined) return cellSql(column.nest, text)
  return column.type === 'datetime' ? `${text}::timestamptz` : text
}
