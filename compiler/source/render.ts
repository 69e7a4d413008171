import type { Diagnostic } from '../diagnostic.ts'

const WIDEST_EXCERPT = 160
const CONTEXT_BEFORE = 60
const TAB = '    '

/** Control characters could drive a terminal, and direction marks could reorder the line. */
const UNPRINTABLE: RegExp = /[\p{Cc}\p{Surrogate}\p{Bidi_Control}\u2028\u2029]/gu
const ZERO_WIDTH: RegExp = /[\p{Mn}\p{Me}\p{Cf}]/u
const DOUBLE_WIDTH: RegExp =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u

/** A diagnostic as lines for a terminal, with no final line break. */
export function renderDiagnostic(diagnostic: Diagnostic, sourceText?: string): string {
  const { severity, code, message, hint, file, line, column } = diagnostic
  const place = [file, line, line === undefined ? undefined : column]
    .filter((part) => part !== undefined)
    .join(':')
  const prefix = place === '' ? '' : `${printable(place)}: `
  const lines = [`${prefix}${severity}[${code}] ${indented(message)}`]
  const source =
    sourceText === undefined || line === undefined ? undefined : lineOf(sourceText, line)
  if (source !== undefined) lines.push(...excerpt(source, diagnostic))
  if (hint !== undefined) lines.push(`  hint: ${indented(hint)}`)
  return lines.join('\n')
}

function lineOf(text: string, line: number): string | undefined {
  let start = 0
  for (let passed = 1; passed < line; passed++) {
    start = text.indexOf('\n', start) + 1
    if (start === 0) return undefined
  }
  const end = text.indexOf('\n', start)
  return text.slice(start, end < 0 ? text.length : end)
}

function excerpt(source: string, { line, column, length = 1 }: Diagnostic): string[] {
  const start = Math.min(Math.max(0, (column ?? 1) - 1), source.length)
  const from = source.length > WIDEST_EXCERPT ? Math.max(0, start - CONTEXT_BEFORE) : 0
  const to = Math.min(source.length, from + WIDEST_EXCERPT)
  const end = Math.min(start + length, to)
  const before = (from > 0 ? '...' : '') + printable(source.slice(from, start))
  const marked = printable(source.slice(start, end))
  const after = printable(source.slice(end, to)) + (to < source.length ? '...' : '')
  const shown = `  ${line} | ${before}${marked}${after}`.trimEnd()
  if (column === undefined) return [shown]
  const underline = ' '.repeat(widthOf(before)) + '^'.repeat(Math.max(1, widthOf(marked)))
  return [shown, `  ${' '.repeat(String(line).length)} | ${underline}`]
}

function indented(text: string): string {
  return text.split('\n').map(printable).join('\n    ')
}

function printable(text: string): string {
  return text.replaceAll('\t', TAB).replace(UNPRINTABLE, '\ufffd')
}

/** How many of a terminal's columns the text takes. */
export function widthOf(text: string): number {
  let width = 0
  for (const character of text) {
    if (!ZERO_WIDTH.test(character)) width += DOUBLE_WIDTH.test(character) ? 2 : 1
  }
  return width
}
