import type { Caller, Scope } from './access.ts'
import { answerBuildRequest, answerBuilds } from './builds.ts'
import { answerCatalog } from './catalog.ts'
import { CUBE_ROUTES } from './cube/routes.ts'
import { answerDiff } from './diff.ts'
import type { Call } from './env.ts'
import { answerProjectChange, answerRollback, answerVersions } from './history.ts'
import { answerLineage } from './lineage.ts'
import { answerEnvironments, answerProjects } from './projects.ts'
import { answerQuery, answerSql } from './query.ts'
import type { Target } from './target.ts'
import { answerFollow, answerUnfollow, answerUpstream } from './upstream/routes.ts'

/** Every route of the API states its scope, and is reached only once that is granted. */
export type Route = {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'
  readonly path: string
  readonly scope: Scope
  /** The URL parameters that it takes. Any other is refused. */
  readonly parameters?: readonly string[]
} & (
  | { readonly answer: (call: Call, project: string, caller: Caller) => Promise<Response> }
  | { readonly onVersion: (call: Call, target: Target, caller: Caller) => Promise<Response> }
)

export const PROJECT: string = '/v1/projects/:project'
export const MCP: string = `${PROJECT}/mcp`
const REF: Pick<Route, 'parameters'> = { parameters: ['ref'] }

export const ROUTES: readonly Route[] = [
  { method: 'GET', path: '/v1/projects', scope: 'query', answer: answerProjects },
  {
    method: 'GET',
    path: `${PROJECT}/diff`,
    scope: 'preview',
    parameters: ['from', 'to', 'values'],
    answer: answerDiff,
  },
  { method: 'PATCH', path: PROJECT, scope: 'admin', answer: answerProjectChange },
  { method: 'GET', path: `${PROJECT}/catalog`, scope: 'query', ...REF, onVersion: answerCatalog },
  {
    method: 'GET',
    path: `${PROJECT}/query`,
    scope: 'query',
    parameters: ['query', 'ref', 'format'],
    onVersion: answerQuery,
  },
  {
    method: 'POST',
    path: `${PROJECT}/query`,
    scope: 'query',
    parameters: ['ref', 'format'],
    onVersion: answerQuery,
  },
  { method: 'POST', path: `${PROJECT}/sql`, scope: 'preview', ...REF, onVersion: answerSql },
  {
    method: 'GET',
    path: `${PROJECT}/environments`,
    scope: 'preview',
    ...REF,
    answer: answerEnvironments,
  },
  { method: 'GET', path: `${PROJECT}/versions`, scope: 'preview', ...REF, answer: answerVersions },
  { method: 'POST', path: `${PROJECT}/rollback`, scope: 'admin', ...REF, answer: answerRollback },
  { method: 'GET', path: `${PROJECT}/builds`, scope: 'preview', ...REF, answer: answerBuilds },
  { method: 'POST', path: `${PROJECT}/builds`, scope: 'admin', ...REF, answer: answerBuildRequest },
  { method: 'GET', path: `${PROJECT}/lineage`, scope: 'preview', ...REF, onVersion: answerLineage },
  {
    method: 'POST',
    path: MCP,
    scope: 'query',
    ...REF,
    onVersion: async (...args) => (await import('./mcp/endpoint.ts')).answerMcp(...args),
  },
  { method: 'GET', path: `${PROJECT}/upstream`, scope: 'admin', answer: answerUpstream },
  { method: 'PUT', path: `${PROJECT}/upstream`, scope: 'admin', answer: answerFollow },
  { method: 'DELETE', path: `${PROJECT}/upstream`, scope: 'admin', answer: answerUnfollow },
  ...CUBE_ROUTES.map((route) => ({ ...route, path: PROJECT + route.path })),
]
