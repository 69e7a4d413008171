import { BRANCHES, shortName } from '../git/ref-name.ts'
import { rateLimitEnd } from './rate-limit.ts'
import { type Remote, send, USER_AGENT } from './remote.ts'
import type { Following, Provider, Report, UpstreamState } from './state.ts'
import type { Progress } from './sync.ts'

const MAX_DESCRIPTION_LENGTH: number = 140
const ROUND_STATUSES: number = 50

interface CommitStatus {
  readonly commit: string
  readonly branch: string
  readonly passed: boolean
  readonly description: string
}

export function knownProvider({ url }: Remote): Provider | undefined {
  const { host } = new URL(url)
  if (host === 'github.com') return 'github'
  return host === 'gitlab.com' ? 'gitlab' : undefined
}

/** Tells the host what became of each branch's commit, once. */
export async function postStatuses(state: UpstreamState): Promise<Progress> {
  const following = state.following()
  const credential = following?.remote.credential
  if (!following?.provider || !credential) return 'done'
  let posted = 0
  for (const [ref, outcome] of state.outcomes()) {
    const { commit, reason } = outcome
    const isDue = commit && outcome.state !== 'pending' && outcome.status === undefined
    if (!isDue || !ref.startsWith(BRANCHES)) continue
    if (Date.now() < (following.quietUntil ?? 0)) return 'retry'
    if (posted++ === ROUND_STATUSES) return 'more'
    const report = state.report(ref)
    const response = await post(following, credential.password || credential.user, {
      commit,
      branch: shortName(ref),
      passed: outcome.state === 'deployed' && !report?.diagnostics.length,
      description: describe(shortName(ref), reason, report),
    })
    if (response === undefined) return 'retry'
    const quietUntil = await rateLimitEnd(response)
    if (quietUntil !== undefined) state.update({ quietUntil })
    const answer = response.status
    if (quietUntil !== undefined || answer >= 500 || answer === 409) return 'retry'
    const status = answer < 300 ? 'posted' : `the host answered ${answer}`
    state.record(ref, { ...outcome, status }, report)
  }
  return 'done'
}

function describe(branch: string, reason: string | undefined, report: Report | undefined): string {
  const [first] = report?.diagnostics ?? []
  const place = first?.file && [first.file, first.line].filter(Boolean).join(':')
  const text = place ? `${place}: ${first.message}` : (reason ?? `Deployed ${branch}`)
  // GitHub refuses characters beyond the Basic Multilingual Plane here.
  return text.replace(/[\u{10000}-\u{10ffff}]/gu, '?').slice(0, MAX_DESCRIPTION_LENGTH)
}

/** The host's answer, if it gave one. */
function post(
  { project, remote, provider, origin }: Following,
  token: string,
  { commit, branch, passed, description }: CommitStatus,
): Promise<Response | undefined> {
  const { host, origin: site, pathname } = new URL(remote.url)
  const repository = pathname.slice(1).replace(/\.git$/, '')
  const name = `ledge/${project}`
  const page = passed ? `catalog?ref=${encodeURIComponent(branch)}` : 'upstream'
  const shared = { description, target_url: `${origin}/v1/projects/${project}/${page}` }
  const github = host === 'github.com' ? 'https://api.github.com' : `${site}/api/v3`
  const [url, body] =
    provider === 'github'
      ? [
          `${github}/repos/${repository}/statuses/${commit}`,
          { ...shared, state: passed ? 'success' : 'failure', context: name },
        ]
      : [
          `${site}/api/v4/projects/${encodeURIComponent(repository)}/statuses/${commit}`,
          { ...shared, state: passed ? 'success' : 'failed', name, ref: branch },
        ]
  return send(url, {
    method: 'POST',
    headers: {
      Authorization: `Bearer ${token}`,
      'Content-Type': 'application/json',
      'User-Agent': USER_AGENT,
    },
    body: JSON.stringify(body),
  }).catch(() => undefined)
}
