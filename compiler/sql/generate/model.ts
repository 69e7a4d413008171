import type { FieldFragment } from '../../aml/definitions.ts'
import { type BranchFragment, branchesOf } from '../../dataset/branches.ts'
import { type Field, type Model, sqlBodyOf } from '../../dataset/dataset.ts'
import { known } from '../../mistake.ts'
import type { ColumnTerm } from '../../plan/plan.ts'
import {
  type Aliased,
  cast,
  identifier,
  keyword,
  list,
  nativeTypeOf,
  type Select,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'
import type { Environment } from './environment.ts'
import { termSql } from './terms.ts'
import { attributeSql, choiceSql } from './viewer.ts'

/** Not the table's own name, which a subquery in a field's SQL could capture. */
export const SOURCE: string = 'ledge_source'

export function sourceColumn(name: string): Sql {
  return sql`${keyword(SOURCE)}.${identifier(name)}`
}

/** The pieces of a model's SQL as one expression, which a closing `--` comment cannot run past. */
export function enclosed(pieces: readonly Sql[]): Sql {
  const written = pieces.filter((piece) => piece.kind !== 'authored' || piece.text.trim() !== '')
  if (written.length === 1 && written[0]?.kind !== 'authored') return known(written[0])
  const mayComment = pieces.some((piece) => piece.kind === 'authored' && piece.text.includes('--'))
  return mayComment ? sql`(${list(pieces, '')}\n)` : sql`(${list(pieces, '')})`
}

/** `pieces` stand for the fragments. The last may be a cast of our own, which each dialect spells. */
export function fieldSql(fragments: readonly FieldFragment[], pieces: readonly Sql[]): Sql {
  const last = fragments.at(-1)
  if (last?.kind !== 'text' || last.castTo === undefined) return enclosed(pieces)
  return cast(enclosed(pieces.slice(0, -1)), last.castTo)
}

const ROW_SQL: WeakMap<Field, Sql> = new WeakMap()

/** A field's SQL for one row of its model's source. */
export function rowSql(field: Field): Sql {
  const written = ROW_SQL.get(field)
  if (written) return written
  const made = writeRowSql(field)
  ROW_SQL.set(field, made)
  return made
}

function writeRowSql(field: Field): Sql {
  const pieceOf = (fragment: Exclude<FieldFragment, BranchFragment>): Sql => {
    if (fragment.kind === 'attribute') return attributeSql(fragment)
    if (fragment.kind === 'text') return { kind: 'authored', text: fragment.text, origin: fragment }
    if (fragment.kind === 'column') return sourceColumn(fragment.name)
    return rowSql(known(field.model?.fields.get(fragment.name)))
  }
  const branches = branchesOf(sqlBodyOf(field).fragments)
  return choiceSql(
    branches.map(({ when, fragments }) => ({
      when,
      sql: fieldSql(fragments, fragments.map(pieceOf)),
    })),
  )
}

/** A column's value, in a SELECT straight from the model's source. */
export function columnSql(term: ColumnTerm, environment: Environment): Sql {
  if (term.definition) {
    return termSql(term.definition, { column: (it) => columnSql(it, environment) }, environment)
  }
  return environment.dialect.values.column(rowSql(term.field), sqlBodyOf(term.field))
}

export function selectFrom(source: Sql, columns: readonly Aliased[]): Select {
  return { kind: 'select', columns, from: { sql: source, as: SOURCE } }
}

/**
 * A model as a subquery that gains columns as they are asked for. Postgres flattens it, and it
 * keeps each field's SQL among its own columns, ahead of any filter, and NULL in an unmatched row.
 */
export class ModelRelation {
  readonly alias: string
  /** It changes as columns are derived, so it is read when the statement is printed. */
  readonly source: { sql: Sql; readonly as: string }
  private readonly columns: Aliased[] = []
  private readonly references = new Map<string, Sql>()
  private readonly environment: Environment

  constructor(model: Model, environment: Environment) {
    this.environment = environment
    this.alias = environment.newAlias('t')
    this.source = { sql: selectFrom(environment.sourceOf(model), this.columns), as: this.alias }
  }

  /** A row rule may want a field in another time zone than the query does. */
  column(term: ColumnTerm, environment: Environment = this.environment): Sql {
    const { id, name } = term.field
    const key = environment === this.environment || !term.definition ? id : `${id} for a rule`
    return this.provide(key, name, () => columnSql(term, environment))
  }

  presence(): Sql {
    return this.provide('#presence', 'found', () => keyword('true'))
  }

  /** Tells equal rows apart, with no need of a primary key. */
  identity(): Sql {
    return this.provide('#identity', 'row', () => keyword('row_number() over ()'))
  }

  wholeRow(): Sql {
    return this.provide('#whole', 'whole', () =>
      this.environment.dialect.relations.wholeRow(SOURCE),
    )
  }

  /** `derive` wraps the relation in one with more columns, and gives the value that is asked for. */
  derived(key: string, derive: () => Sql): Sql {
    const reference = this.references.get(key) ?? derive()
    this.references.set(key, reference)
    return reference
  }

  /** Offers a column under its own name, for SQL that names it with no template. */
  bare(name: string): Sql {
    const key = `#bare ${name}`
    const reference = sql`${keyword(this.alias)}.${identifier(name)}`
    if (!this.references.has(key)) this.columns.push({ sql: sourceColumn(name) })
    this.references.set(key, reference)
    return reference
  }

  private provide(key: string, label: string, write: () => Sql): Sql {
    const existing = this.references.get(key)
    if (existing) return existing
    const name = `c${this.columns.length + 1}_${label.toLowerCase().replace(/\W/g, '').slice(0, 30)}`
    const written = write()
    this.columns.push({ sql: written, as: name })
    const reference = withNativeType(keyword(`${this.alias}.${name}`), nativeTypeOf(written))
    this.references.set(key, reference)
    return reference
  }
}
