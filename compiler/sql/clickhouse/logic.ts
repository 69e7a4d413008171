import type { Scalar } from '../../aql/functions/definition.ts'
import { known } from '../../mistake.ts'
import { nativeTypeOf, type Operand, type Sql, sql, withNativeType } from '../tree.ts'
import { alike } from './conversion.ts'
import { call } from './shapes.ts'

type Write = Scalar['sql']

function typedAs(written: Sql, values: readonly Operand[]): Sql {
  const [first, ...others] = new Set(
    values.filter(({ type }) => type === 'decimal').map(nativeTypeOf),
  )
  return withNativeType(written, others.every((it) => it === undefined) ? first : undefined)
}

function choosing(name: string): Write {
  return (...operands) => {
    const values = alike(operands)
    return typedAs(call(name, ...values), values)
  }
}

function choice(...operands: Operand[]): Sql {
  const isValue = (index: number): boolean => index % 2 === 1 || index === operands.length - 1
  const values = alike(operands.filter((_, index) => isValue(index)))
  const arms = operands.map((it, index) => (isValue(index) ? known(values[index >> 1]) : it))
  return typedAs(arms.length === 1 ? known(arms[0]) : call('multiIf', ...arms), values)
}

export const LOGIC_FUNCTIONS: Readonly<Record<string, Write>> = {
  'is true': (x) => call('ifNull', x, 'false'),
  'is not true': (x) => sql`(not ifNull(${x}, false))`,
  case: choice,
  coalesce: choosing('coalesce'),
  greatest: choosing('greatest'),
  nullif: choosing('nullIf'),
}
