import { foldFilter } from '../../filters.ts'
import { Mistake } from '../../mistake.ts'
import type { Condition, FieldFilter, Filter } from '../../query.ts'
import type { Span } from '../../source/span.ts'
import { placeOf } from '../../source/span.ts'
import type { Sql } from '../../sql/tree.ts'
import { type Column, type Output, outputSql } from './columns.ts'
import { allOf, anyOf, complement, conditionSql } from './conditions.ts'
import type { Term, Terms } from './terms.ts'
import { DESCRIPTIONS, type Value, valueFrom } from './values.ts'

/** One test. With no `condition`, the value itself is true or false. */
export interface Leaf {
  readonly kind: 'leaf'
  readonly value: Value
  readonly condition?: Condition
  readonly span: Span
  /** The test, on the source's rows. */
  sql(): Sql
}

export type Logic =
  | Leaf
  | { readonly kind: 'not'; readonly part: Logic }
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Logic[] }

/** A filter whose names are resolved. Its SQL depends on where its values are read. */
interface Test {
  readonly values: readonly Value[]
  readonly logic: Logic
  write(read: (value: Value, span: Span) => Sql): Sql
}

/** Sorts a query's filters into those on the source's rows and those on the answer's. */
export class Filters {
  readonly onRows: Sql[] = []
  readonly rowLogic: Logic[] = []
  readonly rowTerms: Set<Term> = new Set()
  readonly onGroups: Sql[] = []
  /** The measures that are filtered on and not shown. */
  readonly hidden: Output[] = []
  readonly #terms: Terms
  readonly #columns: readonly Column[]

  constructor(terms: Terms, columns: readonly Column[]) {
    this.#terms = terms
    this.#columns = columns
  }

  add(filter: Filter, key: string): void {
    if (typeof filter !== 'string' && 'and' in filter) {
      for (const [index, part] of filter.and.entries()) this.add(part, `${key}.and[${index}]`)
      return
    }
    const { values, logic, write } = this.#bind(filter, key)
    if (values.some(({ term }) => term.isMeasure)) {
      this.onGroups.push(write((value, span) => outputSql(this.#outputFor(value, span))))
    } else {
      this.onRows.push(write((value) => value.sql))
      this.rowLogic.push(logic)
      for (const { term } of values) this.rowTerms.add(term)
    }
  }

  #bind(filter: Filter, key: string): Test {
    return foldFilter<Test>(filter, key, {
      expression: (text, at) => this.#expression(text, at),
      field: (test, at) => this.#field(test, at),
      not: negated,
      and: (tests) => combined('and', tests),
      or: (tests) => combined('or', tests),
    })
  }

  #expression(text: string, key: string): Test {
    const span = placeOf(key, text)
    const value = valueFrom(this.#terms.expression(span.file, false), this.#terms.calendar)
    if (value.type !== 'boolean') {
      const message = `a filter must be true or false, but this is ${DESCRIPTIONS[value.type]}`
      throw new Mistake(span, 'wrong-type', message)
    }
    const logic: Leaf = { kind: 'leaf', value, span, sql: () => value.sql }
    return { values: [value], logic, write: (read) => read(value, span) }
  }

  /** A filter may name a column of the query. One named after its own field means the whole field. */
  #field({ field: name, ...condition }: FieldFilter, key: string): Test {
    const span = placeOf(key, name)
    const value =
      this.#columns.find(({ result, field }) => result.name === name && field !== name) ??
      valueFrom(this.#terms.field(span.file), this.#terms.calendar)
    const write: Test['write'] = (read) =>
      this.#condition({ ...value, sql: read(value, span) }, condition, span)
    const logic: Leaf = { kind: 'leaf', value, condition, span, sql: () => write(() => value.sql) }
    return { values: [value], logic, write }
  }

  #condition(subject: Value, condition: Condition, span: Span): Sql {
    try {
      return conditionSql(subject, condition, this.#terms.calendar)
    } catch (error) {
      throw error instanceof Mistake
        ? error.about(`the filter on "${span.file.text}"`, span)
        : error
    }
  }

  #outputFor(value: Value, span: Span): Output {
    const shape = ({ sql }: Value): string =>
      JSON.stringify(sql, (key, part) => (key === 'origin' ? undefined : part))
    const same = [...this.#columns, ...this.hidden].find(
      (output) => output.term.text === value.term.text && shape(output) === shape(value),
    )
    if (same !== undefined) return same
    if (!value.term.isMeasure) {
      const message = 'beside a measure, a filter can test only the dimensions of the query'
      throw new Mistake(span, 'wrong-level', message, 'add it as a dimension, or filter it apart')
    }
    const output = { ...value, span, alias: `h${this.hidden.length + 1}` }
    this.hidden.push(output)
    return output
  }
}

function negated({ values, logic: part, write }: Test): Test {
  return { values, logic: { kind: 'not', part }, write: (read) => complement(write(read)) }
}

function combined(kind: 'and' | 'or', tests: readonly Test[]): Test {
  const combine = kind === 'and' ? allOf : anyOf
  return {
    values: tests.flatMap(({ values }) => values),
    logic: { kind, parts: tests.map(({ logic }) => logic) },
    write: (read) => combine(tests.map(({ write }) => write(read))),
  }
}
