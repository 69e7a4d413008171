import { parse } from 'csv-parse/sync'

/** The guard, as the manual tells a program to undo it. */
const GUARD = /^'(?='*(?:[\t\r\n]|\s*[=+\-@＝＋－＠]))/

/** Strictly by RFC 4180, with a bare empty field as NULL. */
export function readCsv(csv: string): (string | null)[][] {
  return parse(csv, {
    record_delimiter: '\r\n',
    cast: (value, { quoting }) => (value === '' && !quoting ? null : value.replace(GUARD, '')),
  })
}
