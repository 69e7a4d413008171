import { encode } from '../git/bytes.ts'

/** A repository elsewhere. Only `url` may be shown. */
export interface Remote {
  /** With no credential and no final slash. */
  readonly url: string
  readonly credential?: { readonly user: string; readonly password: string }
}

/** The upstream cannot be used. The message quotes nothing that it sent, and no credential. */
export class UpstreamFault extends Error {
  readonly code: 'upstream-url' | 'upstream-refused' | 'upstream-unreachable'

  constructor(code: UpstreamFault['code'], message: string) {
    super(message)
    this.code = code
  }
}

export const USER_AGENT: string = 'git/ledge'

const MAX_URL_LENGTH: number = 4096
const ANSWER_SECONDS: number = 30

export function parseRemote(text: string): Remote {
  const url = text.length <= MAX_URL_LENGTH ? parseUrl(text) : undefined
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw badUrl('must be an http(s) URL, as in https://user:token@host/team/models.git')
  }
  if (url.search || url.hash) throw badUrl('cannot have a "?" or a "#"; percent-encode a token')
  const bare = url.origin + url.pathname.replace(/\/+$/, '')
  if (!url.username && !url.password) return { url: bare }
  try {
    const user = decodeURIComponent(url.username)
    return { url: bare, credential: { user, password: decodeURIComponent(url.password) } }
  } catch {
    throw badUrl('has a stray "%" in its credential; write it as %25')
  }
}

export function gitHeaders({ credential }: Remote): Record<string, string> {
  if (!credential) return { 'User-Agent': USER_AGENT }
  const pair = String.fromCharCode(...encode(`${credential.user}:${credential.password}`))
  return { 'User-Agent': USER_AGENT, Authorization: `Basic ${btoa(pair)}` }
}

/** Follows no redirect, since `fetch` would take the credential along to any host. */
export async function send(url: string, init: RequestInit): Promise<Response> {
  const abort = new AbortController()
  const timer = setTimeout(() => abort.abort(), ANSWER_SECONDS * 1000)
  try {
    return await fetch(url, { ...init, redirect: 'manual', signal: abort.signal })
  } catch {
    const what = abort.signal.aborted
      ? `did not answer in ${ANSWER_SECONDS} s`
      : 'could not be reached'
    throw new UpstreamFault('upstream-unreachable', `${new URL(url).host} ${what}`)
  } finally {
    clearTimeout(timer)
  }
}

export async function expectOk(remote: Remote, response: Response): Promise<void> {
  const { status } = response
  if (status === 200) return
  await response.body?.cancel()
  const answered = `${remote.url} answered ${status}`
  if (status === 401 || status === 403) {
    const why = remote.credential ? 'the credential was refused' : 'put a credential in the URL'
    throw new UpstreamFault('upstream-refused', `${answered}: ${why}`)
  }
  if (status === 404) {
    const why = 'there is no such repository, or the credential cannot see it'
    throw new UpstreamFault('upstream-refused', `${answered}: ${why}`)
  }
  throw new UpstreamFault('upstream-unreachable', answered)
}

function badUrl(why: string): UpstreamFault {
  return new UpstreamFault('upstream-url', `"url" ${why}`)
}

export function parseUrl(text: string, base?: string): URL | undefined {
  try {
    return new URL(text, base)
  } catch {
    return undefined
  }
}
