// The address is `#/<project>/<page>?<parameters>`. A fragment reaches no server and no log.
import { type Signal, signal } from '@preact/signals'
import { signIn, wantsSignIn } from './session.ts'

export const PAGES = ['explore', 'deployments', 'builds', 'lineage'] as const
export type PageName = (typeof PAGES)[number]

export interface Place {
  readonly project: string | undefined
  readonly page: PageName
  /** `ref` belongs to the shell, and the rest to the page. */
  readonly parameters: Readonly<Record<string, string | undefined>>
}

export const place: Signal<Place> = signal({ project: undefined, page: 'explore', parameters: {} })

export function addressOf({ project, page, parameters }: Place): string {
  if (project === undefined) return '#/'
  const search = new URLSearchParams()
  for (const [name, value] of Object.entries(parameters)) {
    if (value !== undefined) search.set(name, value)
  }
  return `#/${encodeURIComponent(project)}/${page}${search.size > 0 ? `?${search}` : ''}`
}

/** `replace` is for a change that Back should pass over, such as typing. */
export function go(to: Place, how: 'push' | 'replace' = 'push'): void {
  history[how === 'push' ? 'pushState' : 'replaceState'](null, '', addressOf(to))
  place.value = to
  wantsSignIn.value = false
}

export function setParameters(changes: Place['parameters'], how?: 'push' | 'replace'): void {
  const now = place.peek()
  go({ ...now, parameters: { ...now.parameters, ...changes } }, how)
}

export function followAddress(): void {
  readAddress()
  addEventListener('hashchange', readAddress)
}

/** A link may sign in with `token`, which leaves the address at once. */
function readAddress(): void {
  const [, path = '', search = ''] = /^#?([^?]*)\??(.*)$/s.exec(location.hash) ?? []
  const [, project, page] = path.split('/')
  const { token: given, ...parameters } = Object.fromEntries(new URLSearchParams(search))
  const read = {
    project: project ? decoded(project) : undefined,
    page: PAGES.find((name) => name === page) ?? 'explore',
    parameters,
  }
  go(read, 'replace')
  if (given) signIn(given.trim())
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}
