// ClickHouse gives the place of a syntax error. Of other mistakes it gives only a name.
import { onlyPlaceOf } from '../places.ts'

export const QUERY_OPENING: string = 'DESCRIBE (\n'
export const QUERY_CLOSING: string = '\n)'

const SYNTAX_ERROR: RegExp = /^Syntax error(?: \((.*?)\))?: failed at position (\d+)/

const UNKNOWN_FUNCTION: RegExp = /^Function with name `(\w+)`/

const NAMED: RegExp = /(?:dentifier|Column) [`']([^`']+)[`']/

/** The offset is in `sql`. */
export function placeFailure(sql: string, message: string): { message: string; offset?: number } {
  const [, detail, position] = SYNTAX_ERROR.exec(message) ?? []
  if (position === undefined) return { message, offset: placeOfName(sql, message) }
  // It counts bytes, from 1.
  const before = new TextEncoder()
    .encode(sql)
    .subarray(0, Number(position) - 1 - QUERY_OPENING.length)
  const offset = new TextDecoder().decode(before).length
  const [word] = /^(\w+|\S)/u.exec(sql.slice(offset)) ?? []
  const place = word === undefined ? 'at end of input' : `at or near "${word}"`
  return {
    message: `syntax error ${place}${detail ? `: ${detail}` : ''}`,
    offset: Math.min(offset, sql.trimEnd().length),
  }
}

function placeOfName(sql: string, message: string): number | undefined {
  // Each call of an unknown function is as wrong as the next.
  const called = UNKNOWN_FUNCTION.exec(message)?.[1]
  if (called !== undefined) return new RegExp(`\\b${called}\\s*\\(`).exec(sql)?.index
  const name = NAMED.exec(message)?.[1]
  return name === undefined ? undefined : onlyPlaceOf(name, sql)
}
