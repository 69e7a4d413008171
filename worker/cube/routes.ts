import type { Scope } from '../access.ts'
import type { Call } from '../env.ts'
import type { Target } from '../target.ts'

/** Its path is relative to a project. */
export interface CubeRoute {
  readonly method: 'GET' | 'POST'
  readonly path: string
  readonly scope: Scope
  readonly parameters: readonly string[]
  readonly onVersion: (call: Call, target: Target) => Promise<Response>
}

const QUERY_KEYS: readonly string[] = ['query', 'queryType', 'cache']

/** A client picks its method by the length of the URL, so each route takes both. */
function byBothMethods(
  name: string,
  scope: Scope,
  keys: readonly string[],
  load: () => Promise<CubeRoute['onVersion']>,
): CubeRoute[] {
  const path = `/cubejs-api/v1/${name}`
  const onVersion: CubeRoute['onVersion'] = async (call, target) => (await load())(call, target)
  return [
    { method: 'GET', path, scope, parameters: [...keys, 'ref'], onVersion },
    { method: 'POST', path, scope, parameters: ['ref'], onVersion },
  ]
}

const loadRoute = async (): Promise<CubeRoute['onVersion']> =>
  (await import('./load.ts')).answerLoad

export const CUBE_ROUTES: readonly CubeRoute[] = [
  ...byBothMethods(
    'meta',
    'query',
    ['onlyViews'],
    async () => (await import('./meta.ts')).answerMeta,
  ),
  ...byBothMethods('load', 'query', QUERY_KEYS, loadRoute),
  ...byBothMethods('subscribe', 'query', QUERY_KEYS, loadRoute),
  ...byBothMethods(
    'dry-run',
    'query',
    QUERY_KEYS,
    async () => (await import('./explain.ts')).answerDryRun,
  ),
  ...byBothMethods(
    'sql',
    'preview',
    QUERY_KEYS,
    async () => (await import('./explain.ts')).answerSql,
  ),
]
