import type { Filter } from '../../../client/index.ts'
import { useRemote } from '../../ui/remote.ts'
import type { Entry } from '../query/fields.ts'
import { requestOf } from '../query/request.ts'
import type { Workspace } from '../workspace.ts'

export const PERIODS: readonly string[] = [
  'today',
  'yesterday',
  'last 7 days',
  'last 30 days',
  'this week',
  'last week',
  'this month',
  'last month',
  'last 12 months',
  'this quarter',
  'last quarter',
  'this year',
  'last year',
]

const MOST_SUGGESTIONS: number = 50
const TYPING_PAUSE_MS: number = 150

export interface Suggestions {
  readonly values: readonly string[]
  readonly note: string | undefined
}

/** An ordinary query with the user's token, so row rules hold for it as for any other. */
export function useSuggestions(
  { client, fields, draft }: Workspace,
  entry: Entry | undefined,
  typed: string,
): Suggestions {
  const narrowing = entry?.kind === 'dimensions' ? narrowingOf(entry, typed) : undefined
  const dimensions = entry ? [{ field: entry.name }] : []
  const { params, timezone } =
    requestOf({ ...draft, mode: undefined, view: undefined, dimensions }, fields).query ?? {}
  const query = entry &&
    narrowing && {
      dataset: fields.dataset.name,
      model: fields.dataset.model,
      dimensions: [entry.name],
      filters: [narrowing],
      limit: MOST_SUGGESTIONS,
      params,
      timezone,
    }
  const { value, error, isLoading } = useRemote(
    async (signal) => {
      if (query === undefined) return undefined
      if (typed !== '') await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE_MS))
      return client.queryExact(query, { signal })
    },
    [client, JSON.stringify(query)],
  )

  const values = value?.rows.flatMap((row) => Object.values(row).map(String)) ?? []
  function noteOf(): string | undefined {
    if (query === undefined) return 'Type a value, then press Enter'
    if (isLoading) return 'Looking for values…'
    if (error instanceof Error) return `No suggestions: ${error.message}`
    if (values.length === 0) return 'No value matches'
    return value?.truncated ? 'There are more. Type to narrow them.' : undefined
  }
  return { values, note: noteOf() }
}

function narrowingOf(
  { name: field, type }: Entry,
  typed: string,
): Exclude<Filter, string> | undefined {
  if (type !== 'text' && type !== 'number') return undefined
  if (typed === '') return { field, op: 'is_not_null' }
  if (type === 'text') return { field, op: 'contains', value: typed }
  return /^-?\d+(\.\d+)?$/.test(typed) ? { field, op: '>=', value: typed } : undefined
}
