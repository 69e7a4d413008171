import { type AtomicTypeDef, isRepeatedRecord } from '@malloydata/malloy'
import type { ValueType } from '../catalog.ts'

export const WHOLE_DAYS: ReadonlySet<string> = new Set(['day', 'week', 'month', 'quarter', 'year'])

/** A timestamp cut to a day or coarser is a date, as it is for a `grain`. */
export function valueTypeOf(type: AtomicTypeDef): ValueType {
  switch (type.type) {
    case 'number':
    case 'boolean':
    case 'date':
    case 'json':
      return type.type
    case 'timestamp':
    case 'timestamptz':
      return WHOLE_DAYS.has(type.timeframe ?? '') ? 'date' : 'datetime'
    case 'record':
      return 'table'
    case 'array':
      return isRepeatedRecord(type) ? 'table' : 'json'
    case 'sql native':
      return type.rawType === 'json' || type.rawType === 'jsonb' ? 'json' : 'text'
    case 'string':
    case 'error':
      return 'text'
  }
}
