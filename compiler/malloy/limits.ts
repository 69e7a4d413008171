import type { Diagnostic } from '../diagnostic.ts'
import type { SourceFile } from '../source/span.ts'

// Together these keep a compile, and serving what it stores, inside an isolate's 128 MB.

interface Limit {
  readonly name: string
  readonly most: number
  readonly hint: string
}

const SPLIT = 'split the models into several projects'

const CHARACTERS: Limit = { name: 'characters in the Malloy files', most: 3_000_000, hint: SPLIT }
const TOKENS: Limit = {
  name: 'words and signs in the Malloy files',
  most: 60_000,
  hint: SPLIT,
}
export const CATALOG_FIELDS: Limit = {
  name: 'fields in the catalog of Malloy sources',
  most: 80_000,
  hint: `a field counts once for each path to it: export fewer sources, make joins internal, or ${SPLIT}`,
}
export const UNIT_BYTES: Limit = {
  name: 'bytes of one compiled Malloy file',
  most: 12_000_000,
  hint: 'a file is stored with all that it imports: split it, or import fewer sources',
}
export const STORED_BYTES: Limit = {
  name: 'bytes of the compiled Malloy files together',
  most: 40_000_000,
  hint: `a file is stored with all that it imports: keep related sources in one file, or ${SPLIT}`,
}

/** A line's comment or annotation, a string, a word, or any other sign. */
export const TOKEN: RegExp = /(?:\/\/|--|#).*|"""[\s\S]*?"""|'[^'\n]*'|[\p{L}\p{N}_]+|\S/gu

export class OverLimit extends Error {
  readonly diagnostic: Diagnostic

  constructor({ name, most, hint }: Limit, file: string) {
    super(`with this file, the project is over the limit on ${name} (${most.toLocaleString('en')})`)
    this.diagnostic = { severity: 'error', code: 'limit', message: this.message, hint, file }
  }
}

/** Makes a running total, which throws `OverLimit` for the file that takes it past the limit. */
export function budget(limit: Limit): (amount: number, file: string) => void {
  let spent = 0
  return (amount, file) => {
    spent += amount
    if (spent > limit.most) throw new OverLimit(limit, file)
  }
}

/** Every file's parse tree is held at once, so this is counted before any is parsed. */
export function checkTextSize(files: readonly SourceFile[]): void {
  const spend = budget(TOKENS)
  const spendCharacters = budget(CHARACTERS)
  for (const { path, text } of files) {
    spendCharacters(text.length, path)
    for (const [token] of text.matchAll(TOKEN)) if (!/^(\/\/|--)/.test(token)) spend(1, path)
  }
}
