import type { Diagnostic } from '../../compiler/diagnostic.ts'
import { shortName, TAGS } from '../git/ref-name.ts'
import type { Provider, RefOutcome, UpstreamState } from './state.ts'

/** The API's answer. It is built field by field, so that the credential cannot slip in. */
export interface UpstreamView {
  readonly url: string
  readonly provider: Provider | null
  readonly last_sync: { readonly at: string; readonly error: string | null } | null
  readonly refs: readonly RefView[]
}

interface RefView {
  readonly ref: string
  readonly kind: 'branch' | 'tag'
  readonly commit: string | null
  readonly state: RefOutcome['state']
  readonly reason?: string
  readonly output?: string
  readonly diagnostics?: readonly Diagnostic[]
  readonly commit_status?: string
}

/** Branches come first, so it is old tags whose reports are left out. */
const MAX_REPORTS: number = 200

export function viewOf(state: UpstreamState): UpstreamView | undefined {
  const following = state.following()
  if (!following) return undefined
  const { remote, provider, lastSync } = following
  let reports = 0
  const refs = [...state.outcomes()].map(([ref, outcome]): RefView => {
    const report = reports < MAX_REPORTS ? state.report(ref) : undefined
    if (report) reports++
    return {
      ref: shortName(ref),
      kind: ref.startsWith(TAGS) ? 'tag' : 'branch',
      commit: outcome.commit ?? null,
      state: outcome.state,
      reason: outcome.reason,
      ...report,
      commit_status: outcome.status,
    }
  })
  return {
    url: remote.url,
    provider: provider ?? null,
    last_sync: lastSync
      ? { at: new Date(lastSync.at).toISOString(), error: lastSync.error ?? null }
      : null,
    refs,
  }
}
