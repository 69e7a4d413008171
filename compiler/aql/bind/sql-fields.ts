// Fields that are written in SQL. The warehouse has already said what type each one is.
import type { FieldFragment } from '../../aml/definitions.ts'
import { type BranchFragment, branchesOf } from '../../dataset/branches.ts'
import { type Field, sqlBodyOf } from '../../dataset/dataset.ts'
import type { SqlBody } from '../../dataset/stored.ts'
import { describeType, familyOf, MONEY } from '../../dataset/types.ts'
import { known, Mistake } from '../../mistake.ts'
import { aggregate, type Expr, factsOf, rowsOf, sqlField } from '../../plan/expression.ts'
import { applyAggregate } from '../../sql/apply.ts'
import { fieldSql } from '../../sql/generate/model.ts'
import { attributeSql, choiceSql } from '../../sql/generate/viewer.ts'
import { cast, keyword, type Operand, type Sql, spelled, withNativeType } from '../../sql/tree.ts'
import { aggregateNameOf } from '../functions/aggregates.ts'
import type { Aggregate, AggregateEntry } from '../functions/definition.ts'
import { FUNCTIONS } from '../functions/table.ts'
import { convert } from './conversion.ts'
import { howSqlRollsUp, isSqlCount } from './sql-counts.ts'

export function bindSqlField(field: Field, body: SqlBody): Expr {
  const isMoney = body.nativeType === MONEY && field.type === 'number'
  const usable = (value: Expr): Expr => (isMoney ? convert(value, 'decimal') : value)
  if (field.kind === 'dimension') return usable(sqlField(field, body.type))
  if (field.aggregation !== 'custom') {
    return aggregateAsDeclared(field, usable(sqlField(field, body.type)))
  }
  const args: Expr[] = []
  const write = stitch(field, args, false)
  const fn: Aggregate = {
    name: `sql ${field.id}`,
    returns: body.type,
    counts: isSqlCount(field),
    rollsUp: howSqlRollsUp(field),
    authored: { bareColumns: bareColumnsOf(field) },
    sql: (_, ...operands) => {
      const written = write(operands)
      return body.type === 'json' ? cast(written, 'json') : withNativeType(written, body.nativeType)
    },
  }
  return usable(aggregate(fn, rowsOf(known(field.model)), args))
}

/** Wraps a row's value in the measure's `aggregation_type`. */
export function aggregateAsDeclared(field: Field, value: Expr): Expr {
  const entry = declaredAggregate(field)
  const isNumber = value.type === 'unknown' || familyOf(value.type) === 'number'
  if (entry.parameters[0]?.accepts === 'number' && !isNumber) {
    const message = `'${field.aggregation}' needs a number, but the definition is ${describeType(value.type)}`
    throw new Mistake(undefined, 'wrong-type', message)
  }
  const refusal = entry.refuses?.(factsOf(value))
  if (refusal) throw new Mistake(undefined, 'wrong-type', `'${field.aggregation}': ${refusal}`)
  const ordered = value.type === 'other' && !entry.counts ? convert(value, 'text') : value
  return aggregate(entry, rowsOf(field.model ?? known(value.models[0])), [ordered])
}

export function declaredAggregate({ aggregation }: Pick<Field, 'aggregation'>): AggregateEntry {
  const entry = FUNCTIONS.get(aggregateNameOf(aggregation))
  if (entry?.kind !== 'aggregate') throw new Error(`no aggregate for "${aggregation}"`)
  return entry
}

export function textOf({ fragments }: SqlBody): string {
  return fragments.map((fragment) => (fragment.kind === 'text' ? fragment.text : '0')).join('')
}

/** Adds the row values that a measure's SQL reads to `args`, and returns how to write it. */
function stitch(
  measure: Field,
  args: Expr[],
  isDivided: boolean,
): (operands: readonly Operand[]) => Sql {
  const body = sqlBodyOf(measure)
  const hole = (expr: Expr): ((operands: readonly Operand[]) => Operand) => {
    const index = args.push(expr) - 1
    return (operands) => known(operands[index])
  }
  if (measure.running) {
    const message = `"${measure.id}" is a running total, which a measure written in SQL cannot use`
    throw new Mistake(undefined, 'unsupported', message, 'write that measure in AQL')
  }
  if (measure.aggregation !== 'custom') {
    const entry = declaredAggregate(measure)
    const value = hole(sqlField(measure, body.type))
    return (operands) => {
      const total = applyAggregate(entry, () => keyword(''), value(operands))
      return spelled(({ authored }) => authored.sibling(total, entry.counts ?? false, isDivided))
    }
  }
  const pieceOf = (
    fragment: Exclude<FieldFragment, BranchFragment>,
  ): ((operands: readonly Operand[]) => Sql) => {
    if (fragment.kind === 'attribute') return () => attributeSql(fragment)
    if (fragment.kind === 'text')
      return () => ({ kind: 'authored', text: fragment.text, origin: fragment })
    const sibling = measure.model?.fields.get(fragment.name)
    if (fragment.kind === 'sibling' && sibling?.kind === 'measure') {
      return stitch(sibling, args, isDivided || textOf(body).includes('/'))
    }
    // As SQL sees it: with no cast, and so apart from the field's own column.
    const id = `${measure.model?.name}.${fragment.kind} ${fragment.name}`
    const asWritten: SqlBody = { kind: 'sql', fragments: [fragment], type: 'unknown' }
    return hole(sqlField({ ...measure, id, name: fragment.name, body: asWritten }, 'unknown'))
  }
  const branches = branchesOf(body.fragments).map(({ when, fragments }) => ({
    when,
    fragments,
    pieces: fragments.map(pieceOf),
  }))
  return (operands) =>
    choiceSql(
      branches.map(({ when, fragments, pieces }) => ({
        when,
        sql: fieldSql(
          fragments,
          pieces.map((piece) => piece(operands)),
        ),
      })),
    )
}

/** The model's columns that a measure's SQL may be naming with no template around them. */
function bareColumnsOf(measure: Field): string[] {
  const body = sqlBodyOf(measure)
  const model = known(measure.model)
  const text = textOf(body)
  const words = new Set(text.toLowerCase().match(/[\p{L}_][\p{L}\p{N}_$]*/gu))
  const own = model.columns.filter((name) => words.has(name) || text.includes(`"${name}"`))
  const inherited = body.fragments.flatMap((fragment) => {
    const sibling = fragment.kind === 'sibling' ? model.fields.get(fragment.name) : undefined
    return sibling?.kind === 'measure' && sibling.aggregation === 'custom'
      ? bareColumnsOf(sibling)
      : []
  })
  return [...new Set([...own, ...inherited])]
}
