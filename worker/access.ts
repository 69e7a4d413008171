// Every decision on access is made here.
import { maySee, NOBODY, type Viewer } from '../compiler/viewer.ts'
import type { Call } from './env.ts'
import { type Insight, Problem } from './problem.ts'
import { countRequest } from './rate-limit.ts'
import type { Caller, Scope } from './token/caller.ts'
import { identify } from './token/identify.ts'

export { type Caller, identify, type Scope }

/**
 * Who is calling, as far as `project` is concerned: a token for other projects has no scope and no
 * attribute here. `basic` also takes the token as git sends it.
 */
export async function admit(
  call: Call,
  project: string | undefined,
  basic: boolean = false,
): Promise<Caller> {
  const caller = await identify(call, basic)
  if (call.notes) call.notes.subject = caller.subject
  countRequest(call, caller)
  if (project === undefined || mayKnowOf(caller, project)) return caller
  return { kind: 'stranger', scopes: new Set(), projects: caller.projects, viewer: NOBODY }
}

export function mayKnowOf({ projects }: Caller, project: string): boolean {
  return projects === undefined || projects.includes(project)
}

/** `isPublic` is the setting of the project's production. */
export function allows({ scopes }: Caller, scope: Scope, isPublic: boolean = false): boolean {
  if (scopes.has('admin') || scopes.has(scope)) return true
  return scope === 'query' && (isPublic || scopes.has('preview'))
}

/** Row rules bind `preview` too, so it may not read an error that could quote a row. */
export function insightOf(caller: Caller): Insight {
  if (allows(caller, 'admin')) return 'all'
  return allows(caller, 'preview') ? 'statement' : 'none'
}

/** The refusal is the same whether or not the thing asked for exists. */
export function demand(caller: Caller, scope: Scope, isPublic: boolean = false): void {
  if (allows(caller, scope, isPublic)) return
  if (caller.kind === 'anonymous') throw new Problem(401, 'no-token', 'this request needs a token')
  const fault =
    caller.kind === 'stranger' ? 'is not for this project' : `lacks the scope "${scope}"`
  throw new Problem(403, 'forbidden', `the token ${fault}`)
}

/** Whoever is let in only because the project is public sees what everyone sees. */
export function viewerOf(caller: Caller): Viewer {
  return allows(caller, 'query') ? caller.viewer : NOBODY
}

export function visibleDatasets<T extends { readonly name: string }>(
  viewer: Viewer,
  datasets: readonly T[],
): readonly T[] {
  return datasets.filter(({ name }) => maySee(viewer, name))
}
