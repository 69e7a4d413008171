import type { Diagnostic } from '../compiler/diagnostic.ts'
import type { ProjectEnv } from './env.ts'
import { readCommitDetails } from './git/commit-details.ts'
import type { ObjectStore } from './git/object-store.ts'
import type { RefUpdate } from './git/receive-pack.ts'
import { BRANCHES, TAGS } from './git/ref-name.ts'
import { publish, schedulePublish } from './publish.ts'
import { type DeploymentCause, Records, type RefTarget } from './records.ts'
import { checkUpdates, firstProduction, mayPass } from './ref-rules.ts'
import { PassingRefusal, Refusal } from './refusal.ts'
import { VersionBuilder } from './version-builder.ts'

/** A project, held by one writer. `objects` includes what that writer has added. */
export interface Workspace {
  readonly env: ProjectEnv
  readonly storage: DurableObjectStorage
  readonly project: string
  readonly objects: ObjectStore
}

export interface DeployRequest {
  readonly updates: readonly RefUpdate[]
  readonly cause: DeploymentCause
  /** All of the updates, or none. */
  readonly atomic: boolean
  /** A new project's production branch, by its full name, where the updates do not decide it. */
  readonly production?: string
}

export interface DeployResult {
  /** The refs that moved, and where to; to undefined if deleted. */
  readonly moved: ReadonlyMap<string, RefTarget | undefined>
  /** The reason for each ref that did not move. */
  readonly rejected: ReadonlyMap<string, string>
  /** The rejected refs for which trying again may succeed. */
  readonly passing: ReadonlySet<string>
  /** Errors, and the model tests that failed. */
  readonly diagnostics: readonly Diagnostic[]
  /** Errors, warnings and the model tests' outcome, rendered for a terminal. */
  readonly messages: readonly string[]
  /** False if queries do not see the change yet; the alarm goes on trying. */
  readonly published: boolean
}

/**
 * Compiles the commits that the updates name, stores their versions and moves the refs. It knows
 * nothing of how the objects arrived. R2 is written first, and the refs move last in one
 * transaction, so a crash at any point leaves the old state or the new one, whole.
 */
export async function deploy(workspace: Workspace, request: DeployRequest): Promise<DeployResult> {
  const { env, storage, project, objects } = workspace
  const records = new Records(storage)
  const builder = new VersionBuilder(env, project, records, objects)
  const { messages, diagnostics } = builder
  const rejected = new Map<string, string>()
  const passing = new Set<string>()
  const targets = new Map<string, RefTarget>()
  const newProduction = records.project()
    ? undefined
    : (request.production ?? firstProduction(request.updates))
  const remaining = (): RefUpdate[] => request.updates.filter(({ ref }) => !rejected.has(ref))

  /** Applies the rules to the refs as they stand now, and returns the updates that may go on. */
  function screen(): RefUpdate[] {
    for (const [ref, why] of checkUpdates(remaining(), records, objects)) {
      rejected.set(ref, why)
      if (mayPass(why)) passing.add(ref)
    }
    const reason = reasonToRejectAll()
    if (reason) for (const { ref } of remaining()) rejected.set(ref, reason)
    return remaining()
  }

  function reject(updates: readonly RefUpdate[], error: unknown): void {
    if (!(error instanceof Refusal)) throw error
    const reason = error.hint ? `${error.message}; ${error.hint}` : error.message
    for (const { ref } of updates) {
      rejected.set(ref, reason)
      if (error instanceof PassingRefusal) passing.add(ref)
    }
  }

  function reasonToRejectAll(): string | undefined {
    if (request.atomic && rejected.size > 0) return 'another ref of this atomic push was rejected'
    if (records.project()) return undefined
    if (!newProduction) return "a project's first push must have a branch"
    // Otherwise a mistake on `main` would make some other branch production for good.
    return rejected.has(newProduction) ? 'the production branch was rejected' : undefined
  }

  // Branches go first, so that a tag pins the version that its commit gets in this same deploy.
  // Production leads them, so that previews cannot use up the push's limits on model tests.
  const production = records.project()?.production ?? newProduction
  const rank = ({ ref }: RefUpdate): number =>
    ref === production ? 0 : ref.startsWith(BRANCHES) ? 1 : 2
  for (const update of screen().sort((a, b) => rank(a) - rank(b))) {
    const { ref, to } = update
    if (!to || reasonToRejectAll()) continue
    try {
      targets.set(ref, await prepareTarget(ref, to, objects, builder, ref === production))
    } catch (error) {
      reject([update], error)
    }
  }

  const versionsOf = (updates: readonly RefUpdate[]): Set<string> =>
    new Set(updates.flatMap(({ ref }) => targets.get(ref)?.deployment?.version ?? []))
  const ready = screen()
  await builder.writeManifests(versionsOf(ready)).catch((error) => reject(ready, error))

  // The compare-and-swap: no `await` may come between this check and the alarm.
  const accepted = screen()
  const moved = new Map(accepted.map(({ ref }) => [ref, targets.get(ref)]))
  const outcome = { moved, rejected, passing, diagnostics, messages }
  if (moved.size === 0) return { ...outcome, published: true }
  storage.transactionSync(() => {
    const now = Date.now()
    if (newProduction) records.createProject(project, newProduction, now)
    builder.record(versionsOf(accepted), now)
    for (const [ref, target] of moved) records.setRef(ref, target, request.cause, now)
    records.advance(objects.lastId())
  })
  await schedulePublish(storage)
  return { ...outcome, published: await publish(storage, env) }
}

async function prepareTarget(
  ref: string,
  oid: string,
  objects: ObjectStore,
  builder: VersionBuilder,
  isProduction: boolean,
): Promise<RefTarget> {
  const { oid: commit, type } = objects.peel(oid)
  const peeled = commit === oid ? null : commit
  const isTag = ref.startsWith(TAGS)
  const isServed = type === 'commit' && (isTag || ref.startsWith(BRANCHES))
  if (!isServed) return { oid, peeled, deployment: undefined }
  const details = readCommitDetails(objects, commit)
  const version = await (isTag ? builder.pin(commit) : builder.build(commit, isProduction))
  return { oid, peeled, deployment: { ...details, commit, version } }
}
