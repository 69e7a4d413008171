import type { DocumentLocation, DocumentPosition } from '@malloydata/malloy'
import type { SourceFile, Span } from '../source/span.ts'

/** Malloy names files by URL. A path that climbs out of this one has left the repository. */
const REPOSITORY_URL = 'ledge://project/~/'

export const REQUEST_URL: string = 'ledge://request/malloy'

/** Malloy decodes a URL twice, so `%` cannot be escaped. This private-use character stands for it. */
const PERCENT = '\ue025'
const IMPORTED_PATH: RegExp = /\b(import|from)\s*(["'])[^"'\n]*\.malloy\2/gi

/** Lets an import name a file that has `%` in its name. Escapes such as `%20` keep their meaning. */
export function withImportablePaths(text: string): string {
  return text.replace(IMPORTED_PATH, (found) => found.replace(/%25|%(?![\da-f]{2})/gi, PERCENT))
}

export function urlOf(path: string): string {
  return REPOSITORY_URL + path.replaceAll('%', PERCENT).replace(/[#?\\]/g, encodeURIComponent)
}

/** Undefined for a URL outside the repository. */
export function pathOf(url: string): string | undefined {
  if (!url.startsWith(REPOSITORY_URL)) return undefined
  const escaped = url.slice(REPOSITORY_URL.length)
  return escaped.replace(/%(23|3F|5C)/g, decodeURIComponent).replaceAll(PERCENT, '%')
}

export function withoutUrls(message: string): string {
  return message.replaceAll(REPOSITORY_URL, '').replaceAll(PERCENT, '%')
}

export function spanOf(file: SourceFile, { start, end }: DocumentLocation['range']): Span {
  return { file, start: offsetOf(file.text, start), end: offsetOf(file.text, end) }
}

export function isWithin(at: DocumentPosition, { start, end }: DocumentLocation['range']): boolean {
  const after = (other: DocumentPosition): number =>
    at.line - other.line || at.character - other.character
  return after(start) >= 0 && after(end) < 0
}

/** Where `text` ends if it begins at `start`. */
export function positionAfter(start: DocumentPosition, text: string): DocumentPosition {
  const lines = text.split('\n')
  const indent = lines.length === 1 ? start.character : 0
  const character = indent + Array.from(lines.at(-1) ?? '').length
  return { line: start.line + lines.length - 1, character }
}

/** Malloy counts lines from 0, and characters in code points. */
function offsetOf(text: string, { line, character }: DocumentPosition): number {
  let offset = 0
  for (let passed = 0; passed < line; passed++) {
    const lineEnd = text.indexOf('\n', offset)
    if (lineEnd < 0) return text.length
    offset = lineEnd + 1
  }
  for (let passed = 0; passed < character && offset < text.length; passed++) {
    offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1
  }
  return offset
}
