import { familyOf, isFloat } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import type { KeyPair, Relations } from '../dialect.ts'
import { keyword, list, nativeTypeOf, type Operand, type Sql, sql } from '../tree.ts'
import { withoutSignedZero } from './aggregates.ts'
import { alike, toDouble, widest } from './conversion.ts'
import { isStoredWhole } from './digits.ts'
import { call, rewritten } from './shapes.ts'
import { inUtc } from './time.ts'

/** The two sides of a join need one type, and no integer type holds both a `UInt64` and an `Int64`. */
function keysOf({ outer, inner }: KeyPair): readonly [Sql, Sql] {
  const sides = [outer, inner] as const
  if (sides.some(({ type }) => familyOf(type) !== 'number')) return sides
  if (sides.every(({ type }) => type === 'integer')) return sides
  if (sides.some(({ type }) => isFloat(type)) && outer.type !== inner.type) {
    return [asFloatKey(outer), asFloatKey(inner)]
  }
  if (sides.every(isStoredWhole)) {
    const isAlike = nativeTypeOf(outer) === nativeTypeOf(inner)
    return isAlike ? sides : [call('toInt256', outer), call('toInt256', inner)]
  }
  const [first, second] = alike(sides)
  return [withoutSignedZero(known(first)), withoutSignedZero(known(second))]
}

function asFloatKey(number: Operand): Sql {
  return withoutSignedZero(rewritten(number, toDouble(number), 'double'))
}

function equal(pair: KeyPair): Sql {
  return list(keysOf(pair), pair.matchesNull ? ' is not distinct from ' : ' = ')
}

/** `in` cuts its left side down to the type of its right, so both take the widest. */
function membersOf(pair: KeyPair): readonly [Sql, Sql] {
  const { outer, inner } = pair
  const isTime = familyOf(outer.type) === 'time'
  if (outer.type === inner.type && (isTime || outer.type === 'integer')) {
    return [widest(outer), widest(inner)]
  }
  return isTime ? [inUtc(outer), inUtc(inner)] : keysOf(pair)
}

const hasMatch: Relations['hasMatch'] = (rows, pairs) => {
  if (pairs.length === 0) return sql`exists ${rows}`
  const keys = pairs.map(membersOf)
  const [only] = pairs.length === 1 && !pairs[0]?.matchesNull ? keys : []
  if (only) return sql`ifNull(${only[0]} in ${{ ...rows, columns: [{ sql: only[1] }] }}, false)`
  // Within a tuple, NULL equals NULL.
  const side = (index: 0 | 1): Sql =>
    call('tuple', ...keys.map((it) => call('toNullable', it[index])))
  const present = pairs.filter((it) => !it.matchesNull).map((it) => call('isNotNull', it.outer))
  const isAmong = sql`${side(0)} in ${{ ...rows, columns: [{ sql: side(1) }] }}`
  return sql`(${list([...present, isAmong], ' and ')})`
}

export const RELATIONS: Relations = {
  equal,
  joinsNeedKeys: true,
  correlates: false,
  hasMatch,
  wholeRow: (alias) => keyword(`toString(tuple(${alias}.*))`),
}
