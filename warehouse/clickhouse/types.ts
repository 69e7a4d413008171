import type { ScalarType, SchemaColumn } from '../../compiler/schema.ts'

/** An integer that may not fit in 64 signed bits is a `decimal`. */
const SCALARS: readonly (readonly [RegExp, ScalarType])[] = [
  [/^(U?Int(8|16|32)|Int64)$/, 'integer'],
  [/^(U?Int\d+$|Decimal\()/, 'decimal'],
  [/^Float32$/, 'real'],
  [/^Float64$/, 'double'],
  [/^String$/, 'text'],
  [/^Bool$/, 'boolean'],
  [/^Date(32)?$/, 'date'],
  [/^DateTime(64)?\b/, 'timestamptz'],
]

const WRAPPER: RegExp = /^(?:Nullable\(|LowCardinality\(|SimpleAggregateFunction\(\w+, )(.*)\)$/s

export function columnType(written: string): Omit<SchemaColumn, 'name'> {
  const inner = WRAPPER.exec(written)?.[1]
  if (inner !== undefined) return columnType(inner)
  const type = SCALARS.find(([pattern]) => pattern.test(written))?.[1] ?? 'other'
  return { type, nativeType: written }
}
