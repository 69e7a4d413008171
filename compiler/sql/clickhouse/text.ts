// ClickHouse's plain text functions count bytes, where AQL's count characters.
import type { Scalar } from '../../aql/functions/definition.ts'
import { type Operand, type Sql, sql, value } from '../tree.ts'
import { call, failIf, strictly } from './shapes.ts'

type Write = Scalar['sql']

const BLANK: string = "''"

function calls(name: string): Write {
  return (...operands) => call(name, ...operands)
}

function counts(name: string): Write {
  return (...operands) => call('toInt64', call(name, ...operands))
}

function middle(subject: Operand, start: Operand, length: Operand): Sql {
  return strictly([subject, start, length], [BLANK], (text, from, count) => {
    // Places before the first character count towards the length.
    const kept = sql`greatest(toInt64(${count}) + least(toInt64(${from}) - 1, 0), 0)`
    const part = call('substringUTF8', text, call('greatest', from, 1), kept)
    return failIf(sql`${count} < 0`, 'mid takes no negative length', part)
  })
}

function padded(side: 'left' | 'right'): Write {
  return (subject, length, pad) =>
    strictly([subject, length, pad], [BLANK, '0', BLANK], (text, wanted, filler) => {
      const missing = sql`toUInt64(greatest(toInt64(${wanted}) - toInt64(lengthUTF8(${text})), 0))`
      const padding = call('leftUTF8', call('repeat', filler, missing), missing)
      const kept = call('leftUTF8', text, call('greatest', wanted, 0))
      return side === 'left' ? call('concat', padding, kept) : call('concat', kept, padding)
    })
}

/** `splitByString` takes no separator from a column, so each is first replaced by a NUL. */
function splitPart(subject: Operand, separator: Operand, n: Operand): Sql {
  return strictly([subject, separator, n], [BLANK, BLANK, '1'], (text, between, place) => {
    const parts = call('splitByChar', "'\\0'", call('replaceAll', text, between, "'\\0'"))
    return failIf(sql`${place} = 0`, 'split_part counts from 1', call('arrayElement', parts, place))
  })
}

/** A backslash before an ordinary character is dropped, as Postgres drops it. */
function like(name: 'like' | 'ilike'): Write {
  return (subject, pattern) => {
    if (pattern.literal === undefined) {
      const escapes = String.raw`'(\\\\[%_\\\\])|\\\\(.)'`
      return call(name, subject, call('replaceRegexpAll', pattern, escapes, String.raw`'\\1\\2'`))
    }
    return call(name, subject, value(pattern.literal.replace(/(\\[%_\\])|\\(.)/gs, '$1$2'), 'text'))
  }
}

export const TEXT_FUNCTIONS: Readonly<Record<string, Write>> = {
  like: like('like'),
  ilike: like('ilike'),
  find: counts('positionUTF8'),
  left: calls('leftUTF8'),
  right: calls('rightUTF8'),
  mid: middle,
  len: counts('lengthUTF8'),
  lower: calls('lowerUTF8'),
  upper: calls('upperUTF8'),
  trim: calls('trimBoth'),
  ltrim: calls('trimLeft'),
  rtrim: calls('trimRight'),
  lpad: padded('left'),
  rpad: padded('right'),
  replace: calls('replaceAll'),
  split_part: splitPart,
}
