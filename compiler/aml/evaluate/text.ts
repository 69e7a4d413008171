import type { Snippet, Span } from '../../source/span.ts'
import type { Piece } from '../syntax/tree.ts'
import type { Runtime } from './runtime.ts'
import { BROKEN, describe, type Located, type TextValue, type Value } from './value.ts'

const LONGEST_TEXT = 1_000_000
const CHARACTERS_PER_STEP = 16

export function textAt(text: string, span: Span): TextValue {
  return { kind: 'text', text, pieces: [{ kind: 'piece', text, span }], span }
}

/** Joins values into one text that remembers where each piece was written. */
export function joinText(
  runtime: Runtime,
  parts: readonly Located[],
  tag: string | undefined,
  span: Span,
): Value {
  const pieces: Piece[] = []
  let text = ''
  let isBroken = false
  for (const part of parts) {
    const next = asText(runtime, part, text)
    if (next === undefined) {
      isBroken = true
      continue
    }
    if (text.length + next.text.length > LONGEST_TEXT) {
      return runtime.fail(span, 'limit', `this text is longer than ${LONGEST_TEXT} characters`)
    }
    if (!runtime.spend(next.pieces.length + next.text.length / CHARACTERS_PER_STEP, span))
      return BROKEN
    text += next.text
    for (const piece of next.pieces) pieces.push(piece)
  }
  return isBroken ? BROKEN : { kind: 'text', tag, text, pieces, span }
}

function asText(runtime: Runtime, { value, span }: Located, before: string): TextValue | undefined {
  switch (value.kind) {
    case 'text':
      return value
    case 'number':
      // Two minus signs in a row would turn the rest of a line of SQL into a comment.
      return textAt(
        value.value < 0 && before.endsWith('-') ? ` ${value.digits}` : value.digits,
        span,
      )
    case 'boolean':
      return textAt(String(value.value), span)
    default:
      runtime.mismatch(
        { value, span },
        'a string, a number or a boolean',
        `${describe(value)} cannot be written into text`,
      )
      return undefined
  }
}

export function snippetOf({ text, pieces, span }: TextValue): Snippet {
  const place = (offset: number): Span => {
    let rest = offset
    for (const [index, piece] of pieces.entries()) {
      if (rest < piece.text.length || index === pieces.length - 1) {
        const { file, start, end } = piece.span
        if (piece.text.length !== end - start) return piece.span
        return { file, start: Math.min(start + rest, end), end: Math.min(start + rest + 1, end) }
      }
      rest -= piece.text.length
    }
    return span
  }
  return {
    text,
    locate(start: number, end: number): Span {
      const first = place(start)
      if (end <= start) return { ...first, end: first.start }
      const last = place(end - 1)
      // A stretch that was put together from distant places is shown where it begins.
      const isInHeredoc =
        first.file === span.file && first.start >= span.start && last.end <= span.end
      const isOneRun = last.end - first.start === end - start
      const continues =
        last.file === first.file && last.end >= first.end && (isOneRun || isInHeredoc)
      return continues ? { ...first, end: last.end } : first
    },
  }
}
