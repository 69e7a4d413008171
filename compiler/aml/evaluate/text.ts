import type { Snippet, Span } from '../../source/span.ts'
import type { Piece } from '../syntax/tree.ts'
import { across } from './choices.ts'
import { CHARACTERS_PER_STEP, type Runtime } from './runtime.ts'
import {
  BROKEN,
  dependsOnViewer,
  describe,
  type Located,
  type TextValue,
  type Value,
} from './value.ts'

const LONGEST_TEXT = 1_000_000
const LINE_COMMENTS: ReadonlyMap<string | undefined, string> = new Map([
  ['sql', '--'],
  ['aql', '//'],
  ['aml', '//'],
])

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
  const open = parts.findIndex(({ value }) => value.kind === 'choice')
  const choice = parts[open]
  if (choice) {
    // Joined from the left, so that options which exclude each other are dropped as they meet.
    let joined = across(runtime, choice, (it) =>
      joinText(runtime, [...parts.slice(0, open), it], undefined, span),
    )
    for (const part of parts.slice(open + 1)) {
      joined = across(runtime, { value: joined, span }, (before) =>
        across(runtime, part, (next) => joinText(runtime, [before, next], undefined, span)),
      )
    }
    return across(runtime, { value: joined, span }, (it) => joinText(runtime, [it], tag, span))
  }
  const [only, more] = parts.filter(({ value }) => value.kind !== 'text' || value.text !== '')
  if (tag === undefined && !more && only?.value.kind === 'attribute') return only.value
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
  if (isBroken) return BROKEN
  const code: TextValue = { kind: 'text', tag, text, pieces, span }
  return parts.some(({ value }) => dependsOnViewer(value)) ? { kind: 'template', code } : code
}

function asText(runtime: Runtime, { value, span }: Located, before: string): TextValue | undefined {
  switch (value.kind) {
    case 'text':
      return closingComment(value, span)
    case 'template':
      return closingComment(value.code, span)
    case 'attribute':
      return textAt(`{{ H.current_user.${value.name} }}`, span)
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

/** Code that ends in a comment would take the rest of the line it is written into with it. */
function closingComment(code: TextValue, span: Span): TextValue {
  const mark = LINE_COMMENTS.get(code.tag)
  if (mark === undefined || !code.text.includes(mark, code.text.lastIndexOf('\n') + 1)) return code
  const pieces: Piece[] = [...code.pieces, { kind: 'piece', text: '\n', span }]
  return { ...code, text: `${code.text}\n`, pieces }
}

export function snippetOf({ text, pieces, span }: TextValue): Snippet {
  let length = 0
  const offsets = pieces.map((piece) => {
    length += piece.text.length
    return length - piece.text.length
  })
  const place = (offset: number): Span => {
    const index = lastAtOrBefore(offsets, offset)
    const piece = pieces[index]
    if (piece === undefined) return span
    const { file, start, end } = piece.span
    if (piece.text.length !== end - start) return piece.span
    const at = start + offset - (offsets[index] ?? 0)
    return { file, start: Math.min(at, end), end: Math.min(at + 1, end) }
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

function lastAtOrBefore(ascending: readonly number[], wanted: number): number {
  let low = 0
  let high = ascending.length - 1
  while (low < high) {
    const middle = Math.ceil((low + high) / 2)
    if ((ascending[middle] ?? 0) <= wanted) low = middle
    else high = middle - 1
  }
  return low
}
