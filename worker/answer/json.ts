import { piecewiseRowWriter } from '../../compiler/api/rows.ts'
import type { ResultColumn } from '../../compiler/language.ts'
import type { ServedTable } from '../../registry/index.ts'
import { type AnswerFormat, type Heading, type Layout, TextAnswerWriter } from './answer.ts'

export const JSON_FORMAT: AnswerFormat = {
  name: 'json',
  open: (heading) => new TextAnswerWriter(heading.limit, jsonLayout(heading)),
}

function jsonLayout({ version, columns, timezone, tables = [] }: Heading): Layout {
  const read = tables.map(describeTable)
  return {
    opening: `{"version":${JSON.stringify(version)},"columns":${JSON.stringify(columns.map(describeColumn))},"rows":[`,
    separator: ',',
    writeRow: piecewiseRowWriter(columns, timezone),
    closing: (isTruncated) => `],"truncated":${isTruncated},"tables":${JSON.stringify(read)}}`,
  }
}

export function describeTable({ name, buildId, builtAt }: ServedTable): object {
  return { name, build_id: buildId, built_at: new Date(builtAt).toISOString() }
}

/** Only the keys that the API promises, whatever else a language keeps on a column. */
export function describeColumn({ name, type, label, format, columns }: ResultColumn): ResultColumn {
  return { name, type, label, format, columns: columns?.map(describeColumn) }
}
