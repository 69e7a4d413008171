import type { Diagnostic } from '../diagnostic.ts'

/** Decoded text: no byte-order mark, and every line ends in `\n`. */
export interface SourceFile {
  readonly path: string
  readonly text: string
}

/** Offsets into a file's text; `end` is excluded. */
export interface Span {
  readonly file: SourceFile
  readonly start: number
  readonly end: number
}

/** Text that may be pieced together from several places, as a heredoc with `${…}` is. */
export interface Snippet {
  readonly text: string
  /** Where a stretch of `text` was written. */
  locate(start: number, end: number): Span
}

/** A snippet that is a whole text of its own, such as an expression in a request. */
export function wholeSnippet(path: string, text: string): Snippet {
  const file: SourceFile = { path, text }
  return { text, locate: (start, end) => ({ file, start, end }) }
}

/** All of a text that a request holds under `key`. */
export function placeOf(key: string, text: string): Span {
  return { file: { path: key, text }, start: 0, end: text.length }
}

export function errorAt(span: Span, code: string, message: string, hint?: string): Diagnostic {
  const { text, path } = span.file
  let line = 1
  let lineStart = 0
  let lineEnd = text.indexOf('\n')
  while (lineEnd >= 0 && lineEnd < span.start) {
    line++
    lineStart = lineEnd + 1
    lineEnd = text.indexOf('\n', lineStart)
  }
  const end = lineEnd < 0 ? span.end : Math.min(span.end, lineEnd)
  return {
    severity: 'error',
    code,
    message,
    ...(hint === undefined ? {} : { hint }),
    file: path,
    line,
    column: span.start - lineStart + 1,
    length: Math.max(1, end - span.start),
  }
}

export function warningAt(span: Span, code: string, message: string, hint?: string): Diagnostic {
  return { ...errorAt(span, code, message, hint), severity: 'warning' }
}
