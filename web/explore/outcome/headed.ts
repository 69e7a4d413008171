// What the explorer knows about an answer's columns, and the API does not say.
import type { Answer, Column, Grain } from '../../../client/index.ts'
import type { FieldIndex } from '../query/fields.ts'
import type { Finished } from '../query/use-run.ts'

/** A fiscal period has no agreed name, so it stays the date on which it begins. */
const PERIOD_FORMATS: Readonly<Partial<Record<Grain, string>>> = {
  year: 'yyyy',
  quarter: 'QQQ yyyy',
  month: 'LLL yyyy',
}

/** Tells apart the fields that share a label, and names a period where the model has no format. */
export function headed({ answer, grains }: Finished, fields: FieldIndex): Answer {
  function describe(column: Column): Column {
    const { name, label, format } = column
    const grain = grains?.[name]
    return {
      ...column,
      label: fields.find(name)?.label === label ? fields.titleOf(name) : label,
      format: format ?? (grain && PERIOD_FORMATS[grain]) ?? null,
    }
  }
  // Only the builder's columns are known to be the fields whose names they have.
  return grains === undefined ? answer : { ...answer, columns: answer.columns.map(describe) }
}
