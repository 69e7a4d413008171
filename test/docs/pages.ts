// The manual's pages, and the code blocks in them.
import { readdirSync, readFileSync } from 'node:fs'

export const PAGES: ReadonlyMap<string, string> = new Map(
  ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)]
    .filter((path) => path.endsWith('.md'))
    .map((path) => [path, readFileSync(path, 'utf8')]),
)

export const BLOCK: RegExp = /^ *```(.*?) *\r?\n([\s\S]*?)^ *```/gm

export interface Block {
  readonly place: string
  /** What follows the opening backticks, such as `json query`. */
  readonly fence: string
  readonly text: string
}

export const BLOCKS: readonly Block[] = [...PAGES].flatMap(([page, markdown]) =>
  Array.from(markdown.matchAll(BLOCK), ({ 1: fence, 2: text, index }) => ({
    place: `${page}:${markdown.slice(0, index).split('\n').length}`,
    fence,
    text,
  })),
)

export function blocks(fence: string): Block[] {
  const found = BLOCKS.filter((it) => it.fence === fence)
  if (found.length === 0) throw new Error(`the docs have no block that opens with "${fence}"`)
  return found
}

/** The text of all such blocks, in the order of the pages. */
export function example(fence: string): string {
  return blocks(fence)
    .map(({ text }) => text)
    .join('\n')
}
