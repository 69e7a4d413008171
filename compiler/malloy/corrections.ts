import type { Query } from '@malloydata/malloy'
import { withShortJoinNames } from './aliases.ts'
import { withBrackets } from './brackets.ts'
import { withCompositeJoinKinds } from './composites.ts'
import { withSoundKeys } from './keys.ts'

/** The query, rid of what stock Malloy would turn into wrong numbers or invalid SQL. */
export function corrected(query: Query): Query {
  return withSoundKeys(withShortJoinNames(withBrackets(withCompositeJoinKinds(query))))
}
