// Exact aggregates, where ClickHouse's usual ones sample, wrap round or lose digits. Statements run
// with `aggregate_functions_null_for_empty`, so all but the counts are NULL over no rows.
import { spreadOfSums } from '../../aql/functions/aggregates.ts'
import type { Aggregate, Narrow } from '../../aql/functions/definition.ts'
import { isFloat } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import { apply } from '../apply.ts'
import { keyword, nativeTypeOf, type Operand, type Sql, sql, withNativeType } from '../tree.ts'
import { convert, toDecimal, toDouble } from './conversion.ts'
import { asDigits, digitsOf, isStoredWhole, MOST_DIGITS, noted, widthOf } from './digits.ts'
import { divide, multiply } from './numbers.ts'
import { call, failIf, rewritten, shared } from './shapes.ts'

type Write = Aggregate['sql']

/** A sum has room for ten trillion of its largest value. */
const ROW_DIGITS: number = 13

function over(narrow: Narrow, name: string, ...args: readonly (Sql | string)[]): Sql {
  return sql`${call(name, ...args)}${narrow()}`
}

/** -0 and 0 are one value. */
export function withoutSignedZero(x: Operand): Sql {
  if (!isFloat(x.type)) return x
  return x.type === 'real' ? sql`toFloat32(${x} + 0)` : sql`(${x} + 0)`
}

function counted(written: Sql): Sql {
  return noted(call('toInt64', written), { whole: ROW_DIGITS, scale: 0 })
}

const count: Write = (narrow, x) => counted(over(narrow, 'count', x))

const sum: Write = (narrow, x) => {
  if (isFloat(x.type)) return over(narrow, 'sum', toDouble(x))
  const digits = digitsOf(x)
  const total = digits && { ...digits, whole: digits.whole + ROW_DIGITS }
  if (!total || widthOf(total) > MOST_DIGITS) return checkedSum(narrow, x)
  if (isStoredWhole(x) && widthOf(total) <= 38) {
    const summed = over(narrow, 'sum', widthOf(total) <= 18 ? x : call('toInt128', x))
    return noted(call('toDecimal128', summed, 0), total)
  }
  // Decimals of up to 38 digits are summed in 38.
  return noted(over(narrow, 'sum', widthOf(total) <= 38 ? x : asDigits(x, total)), total)
}

/** A total that has wrapped round is far from the same total in floats. */
function checkedSum(narrow: Narrow, x: Operand): Sql {
  const sums = [x, call('toFloat64', x)].map((it) => rewritten(x, over(narrow, 'sum', it)))
  return shared(sums as [Operand, Operand], (total, near) => {
    const hasWrapped = sql`abs(toFloat64(${total}) - ${near}) > 1 + abs(${near}) / 4`
    return failIf(hasWrapped, 'a sum is too large for its type', total)
  })
}

function totalOf(narrow: Narrow, x: Operand): Operand {
  return rewritten(x, sum(narrow, x), 'decimal')
}

function countOf(narrow: Narrow, x: Operand): Operand {
  return rewritten(x, count(narrow, x), 'integer')
}

const average: Write = (narrow, x) =>
  isFloat(x.type)
    ? over(narrow, 'avg', toDouble(x))
    : divide(totalOf(narrow, x), countOf(narrow, x))

function spread(name: string, overFloats: string): Write {
  return (narrow, x) => {
    if (isFloat(x.type)) {
      const isDefined = sql`${count(narrow, x)} > ${keyword(name.endsWith('p') ? 0 : 1)}`
      return call('if', isDefined, over(narrow, overFloats, toDouble(x)), 'null')
    }
    const exact = rewritten(x, toDecimal(x), 'decimal')
    const squares = rewritten(
      exact,
      shared([exact], (it) => multiply(it, it)),
    )
    const sums = [countOf(narrow, x), totalOf(narrow, x), totalOf(narrow, squares)] as const
    return shared(sums, (...parts) => apply(spreadOfSums(name, 'decimal'), ...parts))
  }
}

function sameType(name: string): Write {
  return (narrow, x) => withNativeType(over(narrow, name, x), nativeTypeOf(x))
}

function interpolated(narrow: Narrow, x: Operand, fraction: string | undefined): Sql {
  if (fraction === undefined)
    return call('if', sql`${count(narrow, x)} < 0`, 'toFloat64(0)', 'null')
  return over(narrow, `quantileExactInclusive(${Number(fraction)})`, toDouble(x))
}

/** `groupArray` leaves NULLs out. */
function inOrder(narrow: Narrow, x: Operand, name: string = 'groupArray'): Sql {
  return call('arraySort', over(narrow, name, x))
}

const discrete: Write = (narrow, x, p) => {
  const place = sql`toInt64(greatest(ceil(${toDouble(p)} * ${count(narrow, x)}), 1))`
  const found = call('arrayElementOrNull', inOrder(narrow, x), place)
  return withNativeType(call('if', call('isNull', p), 'null', found), nativeTypeOf(x))
}

const joined: Write = (narrow, x, separator, distinct, order) => {
  const sorted = inOrder(narrow, x, distinct.literal === 'true' ? 'groupUniqArray' : 'groupArray')
  const values = order.literal === 'desc' ? call('arrayReverse', sorted) : sorted
  const item = rewritten(x, withNativeType(keyword('ledge_item'), nativeTypeOf(x)))
  // As Postgres writes the items of an array.
  const text = x.type === 'boolean' ? call('if', item, "'t'", "'f'") : convert(item, 'text')
  const whole = call(
    'arrayStringConcat',
    sql`arrayMap(ledge_item -> ${text}, ${values})`,
    separator,
  )
  return call('if', sql`${count(narrow, x)} > 0`, whole, 'null')
}

/** Of the rows with the best `by`, the least of a pair that sorts a NULL value last. */
function extremeBy(combinator: string): Write {
  return (narrow, value, by) => {
    const pair = call('tuple', call('isNull', value), call('assumeNotNull', value))
    const best = sql`${call(`min${combinator}`, pair, by)}${narrow(sql`${by} is not null`)}`
    const found = call(
      'if',
      sql`tupleElement(${best}, 1) = 0`,
      call('tupleElement', best, 2),
      'null',
    )
    return withNativeType(found, nativeTypeOf(value))
  }
}

/** Postgres gives NULL where either side does not vary. */
const correlation: Write = (narrow, x, y) => {
  const found = rewritten(x, over(narrow, 'corrStable', toDouble(x), toDouble(y)))
  return shared([found], (it) => call('if', call('isFinite', it), it, 'null'))
}

export const AGGREGATES: Readonly<Record<string, Write>> = {
  count,
  count_distinct: (narrow, x) => counted(over(narrow, 'uniqExact', withoutSignedZero(x))),
  count_if: (narrow, condition) => counted(sql`count(*)${narrow(condition)}`),
  sum,
  'sum of counts': (narrow, x) => counted(call('ifNull', over(narrow, 'sum', x), 0)),
  average,
  min: sameType('min'),
  max: sameType('max'),
  'lone value': sameType('any'),
  median: (narrow, x) => interpolated(narrow, x, '0.5'),
  percentile_cont: (narrow, x, p) => interpolated(narrow, x, known(p).literal),
  percentile_disc: discrete,
  stdev: spread('stdev', 'stddevSampStable'),
  stdevp: spread('stdevp', 'stddevPopStable'),
  var: spread('var', 'varSampStable'),
  varp: spread('varp', 'varPopStable'),
  corr: correlation,
  string_agg: joined,
  min_by: extremeBy('ArgMin'),
  max_by: extremeBy('ArgMax'),
}
