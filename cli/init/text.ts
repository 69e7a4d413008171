// Pieces of the files that both languages share.
import { titleCase } from '../../compiler/catalog.ts'
import type { DialectName } from '../../compiler/schema.ts'
import type { ListedColumn } from '../../warehouse/listing.ts'
import type { Omission } from './choose.ts'
import type { Link } from './links.ts'
import type { Model } from './models.ts'

/** What means something in a template, a heredoc, a table's path or a line of either language. */
const AWKWARD: RegExp = /[{};$%`\\\p{C}\p{Zl}\p{Zp}\ufffd]|--|^\s|\s$/u

const NOT_PLAIN: RegExp = /[^\p{L}\p{N}_ ]/gu

export function isAwkward(name: string): boolean {
  return AWKWARD.test(name)
}

/** Each can spell any name in characters that mean nothing to either language. */
const ESCAPED_NAMES: Readonly<Record<DialectName, (name: string) => string>> = {
  postgres: (name) => `U&"${name.replace(NOT_PLAIN, unicodeEscape)}"`,
  clickhouse: (name) => `"${name.replace(NOT_PLAIN, byteEscapes)}"`,
}

function unicodeEscape(character: string): string {
  const code = (character.codePointAt(0) ?? 0).toString(16).toUpperCase()
  return code.length > 4 ? `\\+${code.padStart(6, '0')}` : `\\${code.padStart(4, '0')}`
}

function byteEscapes(character: string): string {
  return Buffer.from(character).toString('hex').replace(/../g, '\\x$&')
}

/** The SQL that makes a column one that can be grouped or summed. */
export function converted({ nativeType, otherKind }: ListedColumn, sql: string): string {
  if (otherKind === 'money') return `${sql}::numeric`
  return otherKind === 'list' || nativeType === 'json' ? `to_jsonb(${sql})` : sql
}

/** The lines of a SELECT that gives the model's dimensions under their own names. */
export function selectLines({ table, dimensions }: Model): string[] {
  const sqlName = (name: string): string =>
    isAwkward(name) || /["'@]/.test(name)
      ? ESCAPED_NAMES[table.dialect ?? 'postgres'](name)
      : `"${name}"`
  const columns = dimensions.map(({ name, column }, index) => {
    const value = converted(column, sqlName(column.name))
    const comma = index < dimensions.length - 1 ? ',' : ''
    return `${value}${value === `"${name}"` ? '' : ` as "${name}"`}${comma}`
  })
  return ['select', ...indented(columns), `from ${sqlName(table.schema)}.${sqlName(table.name)}`]
}

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => (line === '' ? '' : `  ${line}`))
}

/** With an empty line between those that have any lines. */
export function paragraphs(...groups: readonly (readonly string[])[]): string[] {
  return groups
    .filter((lines) => lines.length > 0)
    .flatMap((lines, at) => (at ? ['', ...lines] : lines))
}

export function linesOf(text: string): string[] {
  return text.split(/\r\n|[\r\n\u0085\u2028\u2029]/).map((line) => line.replace(/\p{Cc}/gu, ' '))
}

/** Safe in a comment, and on a terminal. */
export function oneLine(text: string): string {
  return linesOf(text).join(' ')
}

export function describeOmission({ kind, table, columns, reason }: Omission): string {
  const part = kind === 'table' ? '' : `${kind} ${columns.join(', ')} of `
  return oneLine(`${part}${table}: ${reason}`)
}

export function omissionComments(model: Model, ofKeys: readonly Omission[]): string[] {
  const own = [...model.omissions, ...ofKeys.filter(({ table }) => table === model.table.path)]
  return own.map((omission) => `// Left out: ${describeOmission(omission)}.`)
}

export function guessComment({ isGuessed }: Link): string {
  return isGuessed ? ' // guessed from the names' : ''
}

/** False where the default says the same, or differs only as `Id` does from `ID`. */
export function needsLabel(name: string, label: string): boolean {
  return label.toLowerCase() !== titleCase(name).toLowerCase()
}

export function keyNames({ pairs }: Link): string {
  return pairs.map(([own]) => own.name).join(', ')
}
