import { useRef } from 'preact/hooks'
import type { Answer, Client, Query } from '../../../client/index.ts'
import type { ResultProps } from '../../result/result.tsx'
import { useRemote } from '../../ui/remote.ts'
import { columnName, type Draft, isBuilt } from './draft.ts'
import { namesOf } from './request.ts'

export interface Finished {
  readonly answer: Answer
  readonly milliseconds: number
  /** Undefined where only the server knows the columns. */
  readonly measures: string[] | undefined
  readonly grains: ResultProps['grains']
}

export interface Run {
  /** While a query runs, this is the answer to the one before. */
  readonly finished: Finished | undefined
  readonly error: unknown
  readonly isRunning: boolean
  readonly again: (options?: { fresh: boolean }) => void
}

/** Runs the query whenever it or the version of the models changes, and cancels the run before. */
export function useRun(
  client: Client,
  query: Query | undefined,
  draft: Draft,
  version: string | undefined,
): Run {
  const wantsFresh = useRef(false)
  const remote = useRemote(
    async (signal): Promise<Finished | undefined> => {
      const fresh = wantsFresh.current
      wantsFresh.current = false
      if (query === undefined) return undefined
      const start = performance.now()
      const answer = await client.queryExact(query, { signal, fresh })
      return { answer, milliseconds: performance.now() - start, ...columnsOf(draft) }
    },
    [client, JSON.stringify(query), version],
  )
  // Kept for one client only: another has another token or branch.
  const last = useRef<{ client: Client; finished: Finished | undefined }>(undefined)
  if (!remote.isLoading) last.current = { client, finished: remote.value }
  return {
    finished: query && last.current?.client === client ? last.current.finished : undefined,
    error: remote.error,
    isRunning: query !== undefined && remote.isLoading,
    again(options): void {
      wantsFresh.current = options?.fresh ?? false
      remote.reload()
    },
  }
}

function columnsOf(draft: Draft): Pick<Finished, 'measures' | 'grains'> {
  if (!isBuilt(draft)) return { measures: undefined, grains: undefined }
  const grains = draft.dimensions.map((column) => [columnName(column), column.grain])
  return { measures: namesOf(draft.measures), grains: Object.fromEntries(grains) }
}
