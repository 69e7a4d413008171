import type { DocumentLocation, DocumentPosition } from '@malloydata/malloy'
import type { SourceFile, Span } from '../source/span.ts'

/** Malloy names files by URL. A path that climbs out of this one has left the repository. */
const REPOSITORY_URL = 'ledge://project/~/'

export const REQUEST_URL = 'ledge://request/malloy'

export function urlOf(path: string): string {
  return REPOSITORY_URL + path.replace(/[%#?\\]/g, encodeURIComponent)
}

/** Undefined for a URL outside the repository. */
export function pathOf(url: string): string | undefined {
  if (!url.startsWith(REPOSITORY_URL)) return undefined
  return url.slice(REPOSITORY_URL.length).replace(/%(25|23|3F|5C)/g, decodeURIComponent)
}

export function withoutUrls(message: string): string {
  return message.replaceAll(REPOSITORY_URL, '')
}

export function spanOf(file: SourceFile, { start, end }: DocumentLocation['range']): Span {
  return { file, start: offsetOf(file.text, start), end: offsetOf(file.text, end) }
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
