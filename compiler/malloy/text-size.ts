// What can be told of a text's cost before Malloy binds it.
import { checkCount } from './expansion.ts'
import { TOKEN } from './limits.ts'
import type { Rule } from './outline.ts'

const MOST_CHARACTERS = 100_000
const MOST_TOKENS = 10_000
const DEEPEST = 50
const MOST_WRITTEN_OUT = 100_000

/** For Malloy text or an expression in a request, before it is parsed. */
export function checkRequestText(text: string): void {
  checkCount(text.length, MOST_CHARACTERS, 'characters')
  let [tokens, depth] = [0, 0]
  for (const [token] of text.matchAll(TOKEN)) {
    if (!/^(\/\/|--)/.test(token)) checkCount(++tokens, MOST_TOKENS, 'words and signs')
    if ('([{'.includes(token)) checkCount(++depth, DEEPEST, 'levels of brackets')
    if (')]}'.includes(token)) depth = Math.max(0, depth - 1)
  }
}

/** Adds up each definition's words, counting in full the earlier definitions that it names. */
export class WrittenOut {
  readonly #sizes: Map<string, number> = new Map()

  /** A name may mean something else in the next source. */
  forget(): void {
    this.#sizes.clear()
  }

  add(name: string, definition: Rule): void {
    const words: string[] = []
    const pending = definition.children?.toReversed() ?? []
    for (let rule = pending.pop(); rule !== undefined; rule = pending.pop()) {
      if (rule.enterRule === undefined) words.push(rule.text.replace(/^`(.*)`$/s, '$1'))
      for (const child of rule.children?.toReversed() ?? []) pending.push(child)
    }
    let size = 0
    for (const [index, word] of words.entries()) {
      const isUse = words[index + 1] !== '.' && words[index + 1]?.toLowerCase() !== 'is'
      size += isUse ? (this.#sizes.get(word) ?? 1) : 1
    }
    checkCount(size, MOST_WRITTEN_OUT, `words and signs once "${name}" is written out`)
    this.#sizes.set(name, size)
  }
}
