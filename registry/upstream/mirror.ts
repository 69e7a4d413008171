import type { Diagnostic } from '../../compiler/diagnostic.ts'
import { deploy, type Workspace } from '../deploy.ts'
import type { RefUpdate } from '../git/receive-pack.ts'
import { Records } from '../records.ts'
import { Refusal } from '../refusal.ts'
import { fetchPack } from './fetch-pack.ts'
import type { PackSource } from './list-refs.ts'
import { UpstreamFault } from './remote.ts'

/** Deletions, or updates that all lead to one commit, so that its errors are theirs alone. */
export interface MirrorRequest {
  readonly source: PackSource
  readonly updates: readonly RefUpdate[]
  /** The production branch, if this creates the project. */
  readonly production: string | undefined
}

export interface MirrorResult {
  /** Why each ref that did not move stayed, and whether trying again may change that. */
  readonly failures: ReadonlyMap<string, { readonly reason: string; readonly passing: boolean }>
  /** What a push would have printed. */
  readonly output: string
  readonly diagnostics: readonly Diagnostic[]
}

const MAX_HAVES: number = 256
const MAX_OUTPUT_LENGTH: number = 16_384
/** Of all messages together, and of all hints. A stored value may have 2 MB, and a call 32 MiB. */
const MAX_MESSAGES_LENGTH: number = 30_000

/** Fetches what the updates need and deploys them, as a push of the same refs would. */
export async function mirror(workspace: Workspace, request: MirrorRequest): Promise<MirrorResult> {
  const { source, updates, production } = request
  const { objects } = workspace
  const wants = [...new Set(updates.flatMap(({ to }) => (to && !objects.find(to) ? to : [])))]
  try {
    if (wants.length > 0) await fetchPack(source, wants, havesFor(workspace, updates), objects)
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof UpstreamFault)) throw error
    const failure = { reason: error.message, passing: !error.message.includes('over the limit') }
    const failures = new Map(updates.map(({ ref }) => [ref, failure]))
    return { failures, output: '', diagnostics: [] }
  }
  const { rejected, passing, diagnostics, messages } = await deploy(workspace, {
    updates,
    cause: 'sync',
    atomic: false,
    production,
  })
  return {
    failures: new Map(
      [...rejected].map(([ref, reason]) => [ref, { reason, passing: passing.has(ref) }]),
    ),
    output: messages.join('\n').slice(0, MAX_OUTPUT_LENGTH),
    diagnostics: abridged(diagnostics),
  }
}

/** A message may quote any length of a file. */
function abridged(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const longest = Math.floor(MAX_MESSAGES_LENGTH / diagnostics.length)
  return diagnostics.map(({ message, hint, ...rest }) => ({
    ...rest,
    message: message.slice(0, longest),
    hint: hint?.slice(0, longest),
  }))
}

/** The likeliest ancestors first: where these refs stood, then production. */
function havesFor({ storage, objects }: Workspace, updates: readonly RefUpdate[]): string[] {
  const records = new Records(storage)
  const refs = records.refs()
  const production = records.project()?.production
  const tips = new Set([
    ...updates.flatMap(({ from }) => from ?? []),
    ...refs.filter(({ name }) => name === production).map(({ oid }) => oid),
    ...refs.map(({ oid, peeled }) => peeled ?? oid),
  ])
  return [...tips].slice(0, MAX_HAVES).filter((oid) => objects.find(oid)?.type === 'commit')
}
