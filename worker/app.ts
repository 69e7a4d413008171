import { type Context, Hono } from 'hono'
import { nearestHint } from '../compiler/nearest.ts'
import { admit, demand, insightOf } from './access.ts'
import { allowAnyOrigin, answerPreflight } from './cors.ts'
import { cubeProblemResponse, isCubePath } from './cube/protocol.ts'
import type { Call, Env } from './env.ts'
import { answerGit } from './git.ts'
import { logRequest, type Notes, startNotes } from './log.ts'
import { answerMetadata, METADATA_PREFIX, pointToSignIn } from './mcp/sign-in.ts'
import { Problem, problemOf, problemResponse } from './problem.ts'
import { dropUnreadBody } from './request/body.ts'
import { PROVIDERS } from './request/shapes.ts'
import { MCP, ROUTES, type Route } from './routes.ts'
import { openTarget, requestedRef } from './target.ts'
import { answerWebhook } from './upstream/routes.ts'

type App = { Bindings: Env; Variables: { notes: Notes } }

export const app: Hono<App> = new Hono<App>({ strict: false })

app.use(async (context, next) => {
  const notes = startNotes()
  context.set('notes', notes)
  await next()
  const { req, res } = context
  if (res.status >= 400) await dropUnreadBody(req.raw)
  res.headers.set('X-Request-Id', notes.id)
  allowAnyOrigin(res.headers)
  notes.project ??= req.param('project')
  logRequest(notes, req.method, req.routePath, res)
})
app.options('*', ({ req }) => answerPreflight(req.raw))

app.get('/health', () => Response.json({ status: 'ok' }))
app.get('/openapi.json', async (context) =>
  (await import('./openapi/serve.ts')).answerDocument(callOf(context), ROUTES),
)
app.get('/schemas/:file', async ({ req }) =>
  (await import('./openapi/serve.ts')).answerFileSchema(req.raw, req.param('file')),
)
for (const path of ['/openapi.json', '/schemas/:file']) allowOnly(path, ['GET'])
app.all('/git/:remote/*', (context) => answerGit(callOf(context), context.req.param('remote')))

// A webhook has a signature in place of a token.
for (const provider of PROVIDERS) {
  const path = `/v1/projects/:project/webhooks/${provider}` as const
  app.post(path, (context) =>
    answerWebhook(callOf(context), context.req.param('project'), provider),
  )
  allowOnly(path, ['POST'])
}

app.get(METADATA_PREFIX + MCP, (context) => answerMetadata(callOf(context)))
app.post(MCP, async (context, next) => {
  await next()
  pointToSignIn(callOf(context), context.res)
})

for (const route of ROUTES) {
  app.on(route.method, route.path, async (context) => {
    const response = await serve(route, callOf(context), context.req.param('project'))
    if (!response.headers.has('Cache-Control')) {
      response.headers.set('Cache-Control', 'private, no-cache')
    }
    return response
  })
}
for (const path of new Set(ROUTES.map((route) => route.path))) {
  const methods = ROUTES.filter((route) => route.path === path).map(({ method }) => method)
  allowOnly(path, methods)
}

app.notFound((context) =>
  refuse(
    context,
    new Problem(404, 'unknown-route', `the route ${context.req.path} is not supported`),
  ),
)
app.onError((error, context) => refuse(context, problemOf(error)))

function refuse(context: Context<App>, problem: Problem): Response {
  const notes = context.get('notes')
  notes.code = problem.code
  const respond = isCubePath(context.req.path) ? cubeProblemResponse : problemResponse
  return respond(problem, notes.id)
}

function allowOnly(path: string, methods: readonly string[]): void {
  app.all(path, ({ req }) => {
    const detail = `${req.method} is not supported on this route; use ${methods.join(' or ')}`
    throw new Problem(405, 'unsupported', detail, { headers: { Allow: methods.join(', ') } })
  })
}

async function serve(route: Route, call: Call, named: string | undefined): Promise<Response> {
  const caller = await admit(call, named)
  const project = named ?? ''
  checkParameters(call.url, route.parameters ?? [])
  if ('onVersion' in route) {
    const target = await openTarget(call, caller, project, route.scope, requestedRef(call))
    return route.onVersion(call, target, caller).catch((error: unknown) => {
      // Not sooner, since callers of different scopes may share one failure.
      throw problemOf(error, insightOf(caller))
    })
  }
  demand(caller, route.scope)
  return route.answer(call, project, caller)
}

/** A misspelt `ref` would otherwise get production's numbers. */
function checkParameters(url: URL, known: readonly string[]): void {
  if (url.search === '') return
  const unknown = [...url.searchParams.keys()].find((name) => !known.includes(name))
  if (unknown === undefined) return
  const hint =
    nearestHint(unknown, known) ??
    `this route takes ${known.map((name) => `"${name}"`).join(', ') || 'none'}`
  throw new Problem(400, 'unknown-key', `unknown URL parameter "${unknown}"; ${hint}`)
}

function callOf(context: Context<App>): Call {
  const { env, req, executionCtx } = context
  return {
    env,
    request: req.raw,
    url: new URL(req.url),
    background: (work) => executionCtx.waitUntil(work),
    notes: context.get('notes'),
  }
}
