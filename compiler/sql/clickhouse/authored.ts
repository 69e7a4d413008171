// Where a model's own SQL meets ours.
import { familyOf } from '../../dataset/types.ts'
import type { Authored, Doubt } from '../dialect.ts'
import { keyword, nullOf, sql } from '../tree.ts'
import { toDouble } from './conversion.ts'
import { DDL_FORM, tableDefinitionIn } from './ddl.ts'
import { unsupported } from './shapes.ts'

export const AUTHORED: Authored = {
  // A comparison yields a `UInt8`, and many tables keep truth in one.
  typeOf: ({ type, nativeType }, declared) => ({
    type: declared === 'truefalse' && nativeType === 'UInt8' ? 'boolean' : type,
    nativeType,
  }),
  doubt(piece, whole, { nativeType }): Doubt | undefined {
    const bare = /(?<=::|\bas\s)\s*(numeric|decimal)\b(?!\s*\()/i.exec(piece)
    if (bare) {
      const message = `on ClickHouse, "${bare[1]}" with no digits is a whole number, so this cast drops the fraction`
      return { offset: bare.index, message, hint: 'give the digits, as in Decimal(38, 10)' }
    }
    const offset = piece.search(/(?<!\*)\/(?!\*)/)
    const choosesPlaces = /toDecimal|divideDecimal|\bDecimal\w*\s*\(/i.test(whole)
    if (offset < 0 || choosesPlaces || !nativeType.startsWith('Decimal')) return undefined
    return {
      offset,
      message: `ClickHouse cuts a quotient to the places of its dividend, so this SQL yields a ${nativeType}`,
      hint: 'write the division in AQL, or choose the places, as in toDecimal128(x, 12) / y',
    }
  },
  ddlProblem(ddl) {
    if (tableDefinitionIn(ddl) !== undefined) return undefined
    const message =
      'on ClickHouse, "custom_ddl" must be one CREATE TABLE statement, with no ON CLUSTER'
    return { message, hint: `write ${DDL_FORM}` }
  },
  sibling: (total, _, isDivided) =>
    isDivided && familyOf(total.type) === 'number' ? toDouble(total) : total,
  // No aggregate may stand in `where`.
  rowProbe: (value) => ({
    columns: [{ sql: value, as: 'ledge_value' }],
    where: [sql`not ignore(${value})`],
  }),
  unset: (type) =>
    type === 'decimal' ? keyword('cast(null as Nullable(Decimal(38, 0)))') : nullOf(type),
  bareName: (name) => name,
  isDate: (value) => sql`(toTypeName(${value}) not like '%DateTime%')`,
  arrayText() {
    throw unsupported('an attribute as an array', 'write column in ({{ H.current_user.name }})')
  },
}
