import { quoteIdentifier } from '../../compiler/sql/clickhouse/quoting.ts'
import type { RelationName } from '../builder.ts'

const PART: string = String.raw`([A-Za-z_]\w*|"(?:[^"\\]|""|\\["\\])+"|\x60(?:[^\x60\\]|\x60\x60|\\[\x60\\])+\x60)`

const TABLE_NAME: RegExp = new RegExp(`^\\s*(?:${PART}\\s*\\.\\s*)?${PART}\\s*$`)

/** A database is what Postgres calls a schema. */
export function qualified({ schema, name }: RelationName): string {
  return `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`
}

/** With quotes only around a part that needs them. */
export function pathOf({ schema, name }: RelationName): string {
  return [schema, name]
    .map((it) => (/^[A-Za-z_]\w*$/.test(it) ? it : quoteIdentifier(it)))
    .join('.')
}

/** The schema is empty where none is named. Undefined for text that is not a table's name. */
export function readTableName(text: string): RelationName | undefined {
  const [, schema = '', name] = TABLE_NAME.exec(text) ?? []
  return name === undefined ? undefined : { schema: unquoted(schema), name: unquoted(name) }
}

function unquoted(part: string): string {
  const [quote] = /^["`]/.exec(part) ?? []
  if (quote === undefined) return part
  return part.slice(1, -1).replace(new RegExp(`[\\\\${quote}](.)`, 'g'), '$1')
}
