// Searching and paging, for the tools that list what the models define.
import * as z from 'zod'
import { counted } from '../../compiler/wording.ts'
import { Problem } from '../problem.ts'
import { fitting, TOO_LARGE } from './size.ts'

const MAX_SEARCH_LENGTH: number = 200

export interface ListingArguments {
  readonly search: string
  readonly offset: number
}

export const listingShape = {
  search: z.string().max(MAX_SEARCH_LENGTH).default(''),
  offset: z.int().min(0).default(0),
} satisfies z.ZodRawShape

export const OFFSET_HINT: string = 'How many to skip: the "next_offset" of the answer before.'

export interface Searchable {
  readonly name: string
  readonly label: string
  readonly description: string | null
}

/** Without a plural's ending, so that "countries" finds "country". */
export function wordsOf(search: string): string[] {
  const words = folded(search).split(/[\s,]+/)
  const stems = words.map((word) => word.replace(/(?<=.{3})(ies|(?<=s|x|ch)es|s)$/, ''))
  return [...new Set(stems)].filter((stem) => stem !== '')
}

/** 0 if it holds none of the words. A word in a name or a label counts double. */
export function relevance({ name, label, description }: Searchable, words: string[]): number {
  const [title, prose] = [folded(`${name} ${label}`), folded(description ?? '')]
  const worth = (word: string): number => (title.includes(word) ? 2 : Number(prose.includes(word)))
  return words.reduce((sum, word) => sum + worth(word), 0)
}

/** The best first, and otherwise in their order. With no words, all. */
export function matching<T>(
  items: readonly T[],
  words: string[],
  score: (item: T, words: string[]) => number,
): readonly T[] {
  if (words.length === 0) return items
  return items
    .map((item) => ({ item, worth: score(item, words) }))
    .filter(({ worth }) => worth > 0)
    .sort((a, b) => b.worth - a.worth)
    .map(({ item }) => item)
}

function folded(text: string): string {
  return text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase()
}

export interface Listing<T> {
  readonly shown: readonly T[]
  /** The members that end the answer. */
  readonly ending: { total: number; truncated: boolean; next_offset?: number; note?: string }
}

export interface Paging {
  readonly noun: string
  readonly offset: number
  readonly room: number
  /** Said where the search finds nothing. */
  readonly ifNone: string
}

/** One page of `items`. Only those that may be on it are summarised. */
export function listingOf<T, S>(
  items: readonly T[],
  summarise: (item: T) => S,
  { noun, offset, room, ifNone }: Paging,
): Listing<S> {
  function* summaries(): Iterable<S> {
    for (const item of items.slice(offset)) yield summarise(item)
  }
  const shown = fitting(summaries(), room)
  const [total, end] = [items.length, offset + shown.length]
  if (end >= total) {
    const past = `"offset" is past the end: the list has ${counted(total, noun)}.`
    const note = shown.length > 0 ? undefined : total === 0 ? ifNone : past
    return { shown, ending: { total, truncated: false, note } }
  }
  if (shown.length === 0) {
    const detail = `${TOO_LARGE}, and the next ${noun} alone is larger; skip it with "offset": ${end + 1}`
    throw new Problem(413, 'limit', detail)
  }
  const note =
    `This is ${offset + 1} to ${end} of ${counted(total, noun)}, since ${TOO_LARGE}. ` +
    `Narrow the list with "search", or call again with "offset": ${end}.`
  return { shown, ending: { total, truncated: true, next_offset: end, note } }
}
