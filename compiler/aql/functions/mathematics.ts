import { cast, keyword, list, type Operand, type Sql, sql } from '../../sql/tree.ts'
import { type Parameter, parameter, type ScalarEntry } from './definition.ts'
import { asDecimal, fractional, withRoomForSign } from './operators.ts'

const X: readonly Parameter[] = [parameter('x', 'number')]
const X_AND_Y: readonly Parameter[] = [parameter('x', 'number'), parameter('y', 'number')]
const DIGITS: readonly Parameter[] = [...X, parameter('digits', 'whole', { fallback: 0 })]

type Overrides = Partial<Pick<ScalarEntry, 'parameters' | 'returns' | 'sql'>>

/** A function of doubles, unless `overrides` says otherwise. */
function mathematical(example: string, doc: string, overrides?: Overrides): ScalarEntry {
  const name = example.slice(0, example.indexOf('('))
  const overDoubles: ScalarEntry['sql'] = (...numbers) =>
    sql`${keyword(name)}(${list(numbers.map((number) => cast(number, 'double')))})`
  const common = { kind: 'scalar', group: 'Mathematics', returns: 'double' } as const
  return { ...common, name, doc, example, parameters: X, sql: overDoubles, ...overrides }
}

/** Left to itself, Postgres would take an integer for a double and lose its last digits. */
function exact(sqlName: string): Overrides {
  return {
    returns: fractional,
    sql: (x) => sql`${keyword(sqlName)}(${cast(x, fractional(x))})`,
  }
}

function toDigits(sqlName: string): Overrides {
  return {
    parameters: DIGITS,
    returns: 'decimal',
    sql: (x, digits) => sql`${keyword(sqlName)}(${asDecimal(x)}, cast(${digits} as integer))`,
  }
}

function dividing(sqlName: string): Overrides {
  return {
    parameters: X_AND_Y,
    returns: 'decimal',
    sql: (x: Operand, y: Operand): Sql =>
      sql`${keyword(sqlName)}(${asDecimal(x)}, nullif(${asDecimal(y)}, 0))`,
  }
}

export const MATHEMATICAL_FUNCTIONS: readonly ScalarEntry[] = [
  mathematical('abs(products.unit_cost - 20)', 'Without its sign.', {
    returns: (x) => x.type,
    sql: (x) => sql`abs(${withRoomForSign(x)})`,
  }),
  mathematical('sign(products.unit_cost - 20)', '-1, 0 or 1.', exact('sign')),
  mathematical('ceil(products.list_price)', 'Rounded up.', exact('ceil')),
  mathematical('floor(products.list_price)', 'Rounded down.', exact('floor')),
  mathematical('round(products.list_price, 1)', 'Halves round away from zero.', toDigits('round')),
  mathematical('trunc(products.list_price, 1)', 'Cut off towards zero.', toDigits('trunc')),
  mathematical('mod(products.id, 7)', 'The remainder. NULL if `y` is 0.', dividing('mod')),
  mathematical('div(products.id, 7)', 'The whole quotient. NULL if `y` is 0.', dividing('div')),
  mathematical('pow(products.list_price, 2)', '`x` to the power of `y`.', {
    parameters: X_AND_Y,
    returns: fractional,
    sql: (x, y) => sql`power(${cast(x, fractional(x, y))}, ${cast(y, fractional(x, y))})`,
  }),
  mathematical('sqrt(products.list_price)', 'The square root.'),
  mathematical('exp(products.list_price / 100)', 'e to the power of `x`.'),
  mathematical('ln(products.list_price)', 'The natural logarithm.'),
  mathematical('log10(products.list_price)', 'The logarithm to base 10.'),
  mathematical('log2(products.list_price)', 'The logarithm to base 2.', {
    returns: 'decimal',
    sql: (x) => sql`log(2, ${asDecimal(x)})`,
  }),
  mathematical('pi()', '3.14159…', { parameters: [] }),
  mathematical('radians(products.id)', 'From degrees.'),
  mathematical('degrees(products.id)', 'From radians.'),
  mathematical('sin(products.id)', 'The sine of an angle in radians.'),
  mathematical('cos(products.id)', 'The cosine.'),
  mathematical('tan(products.id)', 'The tangent.'),
  mathematical('cot(products.id)', 'The cotangent.'),
  mathematical('asin(1 / products.id)', 'The inverse sine, in radians.'),
  mathematical('acos(1 / products.id)', 'The inverse cosine.'),
  mathematical('atan(products.id)', 'The inverse tangent.'),
  mathematical('atan2(products.id, 2)', 'The angle of the point (`x`, `y`).', {
    parameters: X_AND_Y.toReversed(),
  }),
]
