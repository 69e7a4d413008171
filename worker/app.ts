import { type Context, Hono } from 'hono'
import { nearestHint } from '../compiler/nearest.ts'
import { demand, identify, type Scope } from './access.ts'
import type { Call, Env } from './env.ts'
import { answerGit } from './git.ts'
import { Problem, problemOf, problemResponse } from './problem.ts'
import { answerCatalog, answerEnvironments, answerProjects } from './projects.ts'
import { answerQuery, answerSql } from './query.ts'
import { openTarget, type Target } from './target.ts'

type App = { Bindings: Env }

/** Every route of the API states its scope, and is reached only once that is granted. */
type Route = { readonly method: 'GET' | 'POST'; readonly path: string; readonly scope: Scope } & (
  | { readonly answer: (call: Call, project: string) => Promise<Response> }
  | { readonly onVersion: (call: Call, target: Target) => Promise<Response> }
)

const PROJECT: string = '/v1/projects/:project'

const ROUTES: readonly Route[] = [
  { method: 'GET', path: '/v1/projects', scope: 'query', answer: answerProjects },
  { method: 'GET', path: `${PROJECT}/environments`, scope: 'preview', answer: answerEnvironments },
  { method: 'GET', path: `${PROJECT}/catalog`, scope: 'query', onVersion: answerCatalog },
  { method: 'POST', path: `${PROJECT}/query`, scope: 'query', onVersion: answerQuery },
  { method: 'POST', path: `${PROJECT}/sql`, scope: 'preview', onVersion: answerSql },
]

export const app: Hono<App> = new Hono<App>({ strict: false })

app.get('/health', () => Response.json({ status: 'ok' }))
app.all('/git/:remote/*', (context) => answerGit(callOf(context), context.req.param('remote')))

for (const route of ROUTES) {
  app.on(route.method, route.path, async (context) => {
    const response = await serve(route, callOf(context), context.req.param('project') ?? '')
    response.headers.set('Cache-Control', 'private, no-cache')
    return response
  })
}
for (const { method, path } of ROUTES) {
  app.all(path, ({ req }) => {
    const detail = `${req.method} is not supported on this route; use ${method}`
    throw new Problem(405, 'unsupported', detail, { headers: { Allow: method } })
  })
}

app.notFound(({ req }) =>
  problemResponse(new Problem(404, 'unknown-route', `the route ${req.path} is not supported`)),
)
app.onError((error) => problemResponse(problemOf(error)))

async function serve(route: Route, call: Call, project: string): Promise<Response> {
  const caller = await identify(call)
  checkParameters(call.url)
  if ('onVersion' in route) {
    return route.onVersion(call, await openTarget(call, caller, project, route.scope))
  }
  demand(caller, route.scope)
  return route.answer(call, project)
}

/** A misspelt `ref` would otherwise get production's numbers. */
function checkParameters({ searchParams }: URL): void {
  const unknown = [...searchParams.keys()].find((name) => name !== 'ref')
  if (unknown === undefined) return
  const hint = nearestHint(unknown, ['ref']) ?? 'the only one is "ref"'
  throw new Problem(400, 'unknown-key', `unknown URL parameter "${unknown}"; ${hint}`)
}

function callOf({ env, req, executionCtx }: Context<App>): Call {
  return {
    env,
    request: req.raw,
    url: new URL(req.url),
    background: (work) => executionCtx.waitUntil(work),
  }
}
