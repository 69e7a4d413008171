import type * as z from 'zod'
import type { FunctionEntry } from '../../../compiler/aql/functions/definition.ts'
import { signatureOf } from '../../../compiler/aql/functions/signature.ts'
import { FUNCTION_ENTRIES } from '../../../compiler/aql/functions/table.ts'
import { closedObject } from '../../../compiler/shape.ts'
import { readAs } from '../../request/json.ts'
import {
  type ListingArguments,
  listingOf,
  listingShape,
  matching,
  OFFSET_HINT,
  relevance,
  wordsOf,
} from '../listing.ts'
import { bytesOf, ROOM_BYTES } from '../size.ts'
import type { Tool } from '../tool.ts'

const SYNTAX: string = [
  'x | f(a) is f(x, a). Text is in single quotes.',
  'Operators: + - * /, == != < <= > >=, and, or, not(…), in […], like, is null.',
  'Periods: @2024, @2024-03, @(last 7 days), as in model.date matches @2024. Spans: interval(-1 year).',
  'The examples use the names of a sample shop. Of a whole explore { … }, the part after "x:" is an "expr".',
].join(' ')

/** A request may not call the warehouse's own functions. */
const ENTRIES: readonly FunctionEntry[] = FUNCTION_ENTRIES.filter(
  ({ group }) => group !== 'SQL passthrough',
)

/** What analysts call things, where a function's own text does not. */
const OTHER_WORDS: Readonly<Record<string, string>> = {
  relative_period: 'previous prior last year over year month over month yoy mom growth change',
  period_to_date: 'ytd qtd mtd year to date',
  trailing_period: 'rolling moving',
  window_avg: 'rolling moving average',
  running_total: 'cumulative',
  percent_of_total: 'share percentage',
  count_distinct: 'unique',
}

const schema: z.ZodType<ListingArguments> = closedObject(listingShape)

export const aqlFunctions: Tool = {
  name: 'aql_functions',
  title: "Look up AQL's functions",
  description:
    'The syntax and functions of AQL, with examples. AQL is the language of "expr" and "aql" in a ' +
    'query on a dataset whose language is "aml". Use it when no defined measure answers the question.',
  forms: [schema],
  hints: {
    search:
      "A function's name, words for what it does, or a group: " +
      `${[...new Set(ENTRIES.map(({ group }) => group))].join(', ')}. Leave it out to list all.`,
    offset: OFFSET_HINT,
  },

  async run(json): Promise<string> {
    const { search, offset } = readAs(json, schema)
    const found = matching(ENTRIES, wordsOf(search), ({ name, aliases = [], group, doc }, words) =>
      relevance(
        { name, label: [group, ...aliases, OTHER_WORDS[name]].join(' '), description: doc },
        words,
      ),
    )
    const { shown, ending } = listingOf(found, summaryOf, {
      noun: 'function',
      offset,
      room: ROOM_BYTES - bytesOf(JSON.stringify(SYNTAX)),
      ifNone: 'No function matches. Try other words, or leave "search" out.',
    })
    return JSON.stringify({ syntax: SYNTAX, functions: shown, ...ending })
  },
}

function summaryOf(entry: FunctionEntry): object {
  const { doc, example, aliases } = entry
  return { call: signatureOf(entry), aliases, meaning: doc, example }
}
