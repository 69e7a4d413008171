import type { Scalar } from '../../aql/functions/definition.ts'
import { familyOf, type Type } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import {
  keyword,
  list,
  nativeTypeOf,
  type Operand,
  type Sql,
  sql,
  value,
  withNativeType,
} from '../tree.ts'
import { alike, comparable } from './conversion.ts'
import { call, shared } from './shapes.ts'

type Write = Scalar['sql']

/** A server takes only so many parameters, so a longer list is sent as one. */
const LONGEST_LIST: number = 16

const LIST_READERS: Partial<Readonly<Record<Type, string>>> = {
  text: 'toString',
  integer: 'toInt64',
}

function comparison(operator: string): Write {
  return (...operands) => sql`(${list(comparable(operands), ` ${operator} `)})`
}

const equals: Write = comparison('=')

/** ClickHouse's own `in` is never NULL for a NULL in its list, and cuts a number to the left side's type. */
function among(subject: Operand, ...values: Operand[]): Sql {
  const { type } = known(values[0])
  const arePlain = values.every((it) => it.literal !== undefined && it.type === type)
  const reader = LIST_READERS[type]
  if (arePlain && reader && (subject.type === type || nativeTypeOf(subject) === 'UInt64')) {
    if (values.length <= LONGEST_LIST) return sql`(${subject} in (${list(values)}))`
    const texts = value(JSON.stringify(values.map(({ literal }) => literal)), 'text')
    const items = sql`arrayMap(${keyword(reader)}, JSONExtract(${texts}, 'Array(String)'))`
    return sql`(${subject} in ${items})`
  }
  if (!arePlain) {
    return shared(
      [subject, ...values],
      (x, ...others) =>
        sql`(${list(
          others.map((other) => equals(x, other)),
          ' or ',
        )})`,
    )
  }
  const [x, ...others] =
    familyOf(type) === 'number' ? alike([subject, ...values]) : [subject, ...values]
  return shared(
    [known(x)],
    (it) =>
      sql`(${list(
        others.map((other) => sql`${it} = ${other}`),
        ' or ',
      )})`,
  )
}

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
  '==': equals,
  '!=': comparison('<>'),
  '<': comparison('<'),
  '<=': comparison('<='),
  '>': comparison('>'),
  '>=': comparison('>='),
  in: among,
  'is true': (x) => call('ifNull', x, 'false'),
  'is not true': (x) => sql`(not ifNull(${x}, false))`,
  case: choice,
  coalesce: choosing('coalesce'),
  greatest: choosing('greatest'),
  nullif: choosing('nullIf'),
}
