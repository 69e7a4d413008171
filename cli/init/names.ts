// Turns any name in a warehouse into one that both languages, and every file system, take as it is.

/** With a suffix, still under the 63 bytes at which Postgres cuts a name. */
const LONGEST_NAME: number = 56

const LATIN_SPELLINGS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
}

const INITIALISMS: ReadonlySet<string> = wordSet('id url uuid sku ip vat usd eur gbp json api utc')

/** Windows has no file of these names, whatever the ending. */
const DEVICES: RegExp = /^(con|prn|aux|nul|com\d|lpt\d)$/

export function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/))
}

function splitWords(name: string): string[] {
  return name
    .replace(/(\p{Ll}|\d)(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1 $2')
    .split(/[\s_\p{Cc}]+/u)
    .filter((word) => word !== '')
}

/** In lower-case ASCII: `UnitPrice €` gives `unit` and `price`. Other scripts give none. */
export function wordsOf(name: string): string[] {
  const plain = splitWords(name)
    .join(' ')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, '')
    .replace(/\P{ASCII}/gu, (letter) => LATIN_SPELLINGS[letter] ?? ' ')
  return plain.match(/[a-z\d]+/g) ?? []
}

/** `kind` goes before a leading digit, and with `place` stands in for a name with no Latin in it. */
export function cleanName(name: string, kind: string, place: number): string {
  const clean = wordsOf(name).join('_') || String(place)
  return /^\d/.test(clean) ? `${kind}_${clean}` : clean
}

export function labelOf(name: string): string {
  const isShouted = name === name.toUpperCase()
  const words = splitWords(name).map((word) => {
    const lower = word.toLowerCase()
    if (INITIALISMS.has(lower)) return word.toUpperCase()
    return (isShouted ? lower : word).replace(/^./u, (first) => first.toUpperCase())
  })
  return words.join(' ') || JSON.stringify(name)
}

/** By the regular endings of English. Any other word stays as it is. */
export function singular(name: string): string {
  if (/(ss|us|is|series|species|news)$/i.test(name) || name.length < 4) return name
  if (/(ss|x|ch|sh|tus)es$/i.test(name)) return name.slice(0, -2)
  return name.replace(/(?<!mov|cook)ies$/, 'y').replace(/s$/, '')
}

/** Hands out names that differ from one another and from those that were taken before. */
export class Names {
  readonly #taken: Set<string>

  constructor(taken: Iterable<string> = []) {
    this.#taken = new Set(taken)
  }

  /** The first of the wishes that is free, or else the last with a number. */
  claim(...wishes: readonly string[]): string {
    const fitting = wishes.map((wish) => wish.slice(0, LONGEST_NAME).replace(/_+$/, ''))
    let name = fitting.find((wish) => this.#isFree(wish))
    for (let number = 2; name === undefined; number++) {
      const numbered = `${fitting.at(-1)}_${number}`
      if (this.#isFree(numbered)) name = numbered
    }
    this.#taken.add(name)
    return name
  }

  #isFree(name: string): boolean {
    return !this.#taken.has(name) && !DEVICES.test(name)
  }
}
