// Calls of AQL's functions, in the dialect of their operands.
import type { Aggregate, Narrow, Scalar } from '../aql/functions/definition.ts'
import type { Operand, Sql } from './tree.ts'

export function apply(fn: Scalar, first: Operand, ...others: readonly Operand[]): Operand {
  const operands = [first, ...others]
  const written = first.dialect?.values.scalar(fn, operands) ?? fn.sql(...operands)
  return resultOf(fn, written, first, operands)
}

export function applyAggregate(
  fn: Aggregate,
  narrow: Narrow,
  first: Operand,
  ...others: readonly Operand[]
): Operand {
  const operands = [first, ...others]
  const written =
    first.dialect?.values.aggregate(fn, narrow, operands) ?? fn.sql(narrow, ...operands)
  return resultOf(fn, written, first, operands)
}

function resultOf(
  { returns }: Scalar | Aggregate,
  written: Sql,
  first: Operand,
  operands: readonly Operand[],
): Operand {
  const type = typeof returns === 'function' ? returns(...operands) : returns
  return { ...first, sql: written, type, literal: undefined }
}
