// Postgres's regular expressions, for RE2.
import type { Scalar } from '../../aql/functions/definition.ts'
import { keyword, type Operand, type Sql, sql, value } from '../tree.ts'
import { call, failIf, strictly, unsupported } from './shapes.ts'

type Write = Scalar['sql']

/** In RE2 these hold only ASCII's letters. */
const LETTER_CLASSES: Readonly<Record<string, string>> = {
  '\\w': String.raw`\pL\p{Nd}_`,
  '[:alpha:]': String.raw`\pL`,
  '[:alnum:]': String.raw`\pL\p{Nd}`,
  '[:upper:]': String.raw`\p{Lu}`,
  '[:lower:]': String.raw`\p{Ll}`,
}

const ESCAPE_OR_SET: RegExp = /\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]/gs

function forRe2(pattern: string): string {
  return pattern.replace(ESCAPE_OR_SET, (part) => {
    // In Postgres they are a backspace and a backslash, and in RE2 the edges of words.
    if (/^\\b$/i.test(part)) throw unsupported(`${part} in a regular expression`)
    if (/^\\w$/i.test(part)) return `[${part === '\\W' ? '^' : ''}${LETTER_CLASSES['\\w']}]`
    return part.replace(/\\.|\[:\w+:\]/gs, (member) => LETTER_CLASSES[member] ?? member)
  })
}

function patternOf(pattern: Operand, flags: Operand): Sql {
  const { literal } = pattern
  return withFlags(literal === undefined ? pattern : value(forRe2(literal), 'text'), flags)
}

/** As in Postgres, a dot matches a line break unless the flag `n` is set. */
function withFlags(pattern: Sql, { literal: flags }: Operand): Sql {
  const hint = "the flags 'i', 'c', 'n' and 's' are, if they are written out"
  if (flags === undefined) throw unsupported('a computed regular expression flag', hint)
  const other = /[^icnms]/.exec(flags)
  if (other) throw unsupported(`the regular expression flag '${other[0]}'`, hint)
  const ignoresCase = flags.lastIndexOf('i') > flags.lastIndexOf('c')
  const byLine = Math.max(flags.lastIndexOf('n'), flags.lastIndexOf('m')) > flags.lastIndexOf('s')
  return sql`(${keyword(`'(?${ignoresCase ? 'i' : ''}${byLine ? 'm-s' : 's'})'`)} || ${pattern})`
}

/** Whether some group may take no part in a match. ClickHouse gives that as '', and Postgres as NULL. */
function hasIdleGroups(pattern: string): boolean {
  const shape = pattern.replace(/\\.|\[\^?\]?[^\]]*\]/gs, 'x').replace(/\([^()]*\)/g, '()')
  return /\||\)([?*]|\{0)/.test(shape)
}

const extract: Write = (subject, pattern, occurrence, group, flags) => {
  if (pattern.literal === undefined) throw unsupported('regexp_extract with a computed pattern')
  if (group.literal !== '0' && hasIdleGroups(pattern.literal)) {
    throw unsupported(
      'regexp_extract of a group, from a pattern whose groups are optional,',
      'write a pattern in which every group takes part in a match',
    )
  }
  const whole = withFlags(value(`(${forRe2(pattern.literal)})`, 'text'), flags)
  return strictly([subject, occurrence, group], ["''", '1'], (text, which, part) => {
    const match = call('arrayElement', call('extractAllGroupsVertical', text, whole), which)
    const found = call('arrayElementOrNull', match, sql`${part} + 1`)
    return failIf(sql`${which} < 1 or ${part} < 0`, 'regexp_extract counts from 1', found)
  })
}

export const PATTERN_FUNCTIONS: Readonly<Record<string, Write>> = {
  regexp_like: (subject, pattern, flags) => call('match', subject, patternOf(pattern, flags)),
  regexp_extract: extract,
  regexp_replace: (subject, pattern, replacement, flags) =>
    call('replaceRegexpAll', subject, patternOf(pattern, flags), replacement),
}
