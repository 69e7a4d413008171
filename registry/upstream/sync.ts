import type { RegistryEnv } from '../env.ts'
import type { RefUpdate } from '../git/receive-pack.ts'
import { BRANCHES } from '../git/ref-name.ts'
import type { Listing } from './list-refs.ts'
import type { MirrorResult } from './mirror.ts'
import type { UpstreamState } from './state.ts'

/** `more` work is waiting, or some failed and is worth a `retry`. */
export type Progress = 'done' | 'more' | 'retry'

/** A project's refs as its registry has them. */
export interface HeldRefs {
  readonly production: string | undefined
  readonly refs: ReadonlyMap<string, string>
}

// A long backlog is worked off in rounds, so that a new commit on production never waits for it.
const ROUND_COMMITS: number = 20
const ROUND_MILLISECONDS: number = 15_000

/** Moves the project's refs towards the listing. What a webhook said plays no part. */
export async function syncRefs(
  env: RegistryEnv,
  project: string,
  state: UpstreamState,
  listing: Listing,
): Promise<Progress> {
  const registry = env.REGISTRY.getByName(project)
  const held: HeldRefs = await registry.heldRefs()
  const production = held.production ?? listing.defaultBranch
  const source = { remote: listing.remote, capabilities: listing.capabilities }
  const updates = noteChanges(state, listing, held)
  // Nothing can be deployed until the production branch has created the project.
  const possible = held.production ? updates : updates.filter(({ ref }) => ref === production)
  const deadline = Date.now() + ROUND_MILLISECONDS
  let progress: Progress = 'done'
  let settled = 0

  for (const batch of batchesOf(possible, listing, production)) {
    if (settled > 0 && (settled >= ROUND_COMMITS || Date.now() > deadline)) return 'more'
    if (Date.now() > deadline) return 'retry'
    const request = { source, updates: batch, production }
    const result: MirrorResult = await registry.mirror(project, request)
    for (const update of batch) recordResult(state, listing, update, result)
    if ([...result.failures.values()].some(({ passing }) => passing)) progress = 'retry'
    else if (batch.some(({ to }) => to)) settled++
    if (!held.production && result.failures.size === 0) {
      return syncRefs(env, project, state, listing)
    }
  }
  return progress
}

/** Stores what the upstream has, before acting on it, and returns the updates worth trying. */
function noteChanges(state: UpstreamState, listing: Listing, held: HeldRefs): RefUpdate[] {
  const outcomes = state.outcomes()
  const updates: RefUpdate[] = []
  // Only a ref that came from the upstream is deleted with it.
  for (const ref of outcomes.keys()) {
    if (listing.refs.has(ref)) continue
    const from = held.refs.get(ref)
    if (from) updates.push({ ref, from, to: undefined })
    else state.forget(ref)
  }
  for (const [ref, tip] of listing.refs) {
    const from = held.refs.get(ref)
    const outcome = outcomes.get(ref)
    const known = outcome?.oid === tip.oid ? outcome.state : undefined
    if (from === tip.oid) {
      if (known !== 'deployed') state.record(ref, { ...tip, state: 'deployed' })
    } else if (known !== 'rejected') {
      if (known !== 'pending') state.record(ref, { ...tip, state: 'pending' })
      updates.push({ ref, from, to: tip.oid })
    }
  }
  return updates
}

/** One batch for each commit. Deletions go first, so that `a/b` can replace `a`. */
function batchesOf(
  updates: readonly RefUpdate[],
  listing: Listing,
  production: string | undefined,
): Iterable<RefUpdate[]> {
  function rank({ ref, to }: RefUpdate): number {
    if (!to) return 0
    if (ref === production) return 1
    return ref.startsWith(BRANCHES) ? 2 : 3
  }
  const batches = new Map<string | undefined, RefUpdate[]>()
  for (const update of [...updates].sort((a, b) => rank(a) - rank(b))) {
    const commit = listing.refs.get(update.ref)?.commit
    batches.set(commit, [...(batches.get(commit) ?? []), update])
  }
  return batches.values()
}

function recordResult(
  state: UpstreamState,
  listing: Listing,
  { ref }: RefUpdate,
  { failures, output, diagnostics }: MirrorResult,
): void {
  const tip = listing.refs.get(ref)
  const failure = failures.get(ref)
  const report = output ? { output, diagnostics } : undefined
  if (failure) {
    const lasting = tip ? 'rejected' : 'kept'
    const { reason, passing } = failure
    state.record(ref, { ...tip, state: passing ? 'pending' : lasting, reason }, report)
  } else if (tip) {
    state.record(ref, { ...tip, state: 'deployed' }, report)
  } else {
    state.forget(ref)
  }
}
