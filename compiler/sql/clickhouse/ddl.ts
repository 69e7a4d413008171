import type { PersistedModel } from '../../persistence.ts'

export const DDL_FORM: string =
  'CREATE TABLE {{ persisted_table }} ENGINE = MergeTree ORDER BY … AS {{ parsed_query }}'

/** With `\0` around each variable's name. */
const ONE_CREATE: RegExp =
  /^\s*create\s+(?:or\s+replace\s+)?table\s+(?:if\s+not\s+exists\s+)?\0persisted_table\0(.*?)\sas\s*(?:\0parsed_query\0|\(\s*\0parsed_query\0\s*\))\s*;?\s*$/is

/**
 * What `custom_ddl` says between the table's name and its rows. Undefined unless it is that one
 * statement, since ClickHouse has no transaction to hold several.
 */
export function tableDefinitionIn(
  ddl: NonNullable<PersistedModel['customDdl']>,
): string | undefined {
  const text = ddl
    .map((part) => (typeof part === 'string' ? part : `\0${part.variable}\0`))
    .join('')
  const definition = ONE_CREATE.exec(text)?.[1]?.replaceAll('\0index_name\0', 'ledge_index')
  const unquoted = definition?.replace(/'(?:[^'\\]|\\.)*'/gs, '') ?? ''
  return /[\0;]|\bon\s+cluster\b/i.test(unquoted) ? undefined : definition
}
