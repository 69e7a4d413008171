// A model's columns, in the form that the functions expect, and such that a sort key still serves.
import type { SqlBody } from '../../dataset/stored.ts'
import { CHANGE_MARK } from '../marks.ts'
import { identifier, type Sql, sql, withNativeType } from '../tree.ts'
import { quoteText } from './quoting.ts'
import { call } from './shapes.ts'

export function columnSql(written: Sql, { type, nativeType }: SqlBody): Sql {
  if (nativeType === undefined) return written
  if (type === 'boolean' && nativeType === 'UInt8') return sql`(${written} <> 0)`
  // Nanoseconds cannot be compared with a time that is centuries away. Naming a zone here would
  // hide the sort key.
  if (/^DateTime64\([7-9]/.test(nativeType)) return call('toDateTime64', written, 6)
  if (type === 'other') return withNativeType(written, nativeType)
  return type === 'integer' || type === 'decimal' ? stillOfType(written, nativeType) : written
}

/**
 * A column that has gained digits since the push would have them cut off. ClickHouse drops the arm
 * that a constant condition rules out, and looks up no name in it. So this is the bare column, or
 * else an unknown name that carries our message. With `throwIf`, no index would be used.
 */
function stillOfType(column: Sql, nativeType: string): Sql {
  const pattern = quoteText(`\\b${nativeType.replace(/[()]/g, '.')}`)
  const isSame = call('match', call('toTypeName', column), pattern)
  const otherwise = identifier(`${CHANGE_MARK}was ${nativeType}`)
  return withNativeType(call('if', isSame, column, otherwise), nativeType)
}
