import {
  deliverWebhook,
  followUpstream,
  isProjectName,
  PROJECT_NAME_RULE,
  type Provider,
  readUpstream,
  unfollowUpstream,
} from '../../registry/index.ts'
import type { Call } from '../env.ts'
import { Problem, registryUnavailable } from '../problem.ts'
import { readBody } from '../request/body.ts'
import { upstreamBody } from '../request/shapes.ts'
import { isAuthentic } from './signature.ts'

export async function answerFollow(call: Call, project: string): Promise<Response> {
  const settings = parseSettings(await readBody(call.request))
  if (!isProjectName(project)) throw new Problem(400, 'bad-name', PROJECT_NAME_RULE)
  const request = { ...settings, project, origin: call.url.origin }
  const fault = await followUpstream(call.env, request).catch(registryUnavailable)
  if (!fault) return answerUpstream(call, project)
  throw new Problem(fault.code === 'upstream-unreachable' ? 502 : 400, fault.code, fault.message)
}

export async function answerUpstream({ env }: Call, project: string): Promise<Response> {
  const view = await readUpstream(env, project).catch(registryUnavailable)
  if (!view) throw notFollowing(project)
  return Response.json(view)
}

export async function answerUnfollow({ env }: Call, project: string): Promise<Response> {
  const followed = await unfollowUpstream(env, project).catch(registryUnavailable)
  if (!followed) throw notFollowing(project)
  return new Response(null, { status: 204 })
}

/** A delivery only says that it is time to look: its content is never read, let alone trusted. */
export async function answerWebhook(
  { env, request }: Call,
  project: string,
  provider: Provider,
): Promise<Response> {
  const secret = env.LEDGE_WEBHOOK_SECRET?.trim()
  if (!secret) {
    const detail = 'this deployment has no LEDGE_WEBHOOK_SECRET, so no webhook works'
    throw new Problem(401, 'bad-signature', detail)
  }
  if (!(await isAuthentic(provider, request, secret))) {
    const header = provider === 'github' ? 'X-Hub-Signature-256' : 'X-Gitlab-Token'
    const detail = `${header} is missing, or does not match LEDGE_WEBHOOK_SECRET`
    throw new Problem(401, 'bad-signature', detail)
  }
  const followed = await deliverWebhook(env, project, provider).catch(registryUnavailable)
  if (!followed) throw notFollowing(project)
  return Response.json({ status: 'accepted' }, { status: 202 })
}

/** No error quotes the body, which holds a credential. */
function parseSettings(body: string): { url: string; provider: Provider | undefined } {
  const { data, error } = upstreamBody().safeParse(parseObject(body))
  if (data) return { url: data.url, provider: data.provider ?? undefined }
  if (error.issues.some(({ code }) => code === 'unrecognized_keys')) {
    throw new Problem(400, 'unknown-key', 'the only keys of the body are "url" and "provider"')
  }
  if (error.issues.some(({ path }) => path[0] === 'url')) {
    throw new Problem(400, 'upstream-url', '"url" must be a string')
  }
  throw new Problem(400, 'unsupported', '"provider" must be "github" or "gitlab"')
}

function parseObject(body: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(body) }
  } catch {
    throw new Problem(400, 'syntax', 'the body is not JSON; send {"url": "https://..."}')
  }
}

function notFollowing(project: string): Problem {
  return new Problem(404, 'no-upstream', `no project "${project}" follows a repository`)
}
