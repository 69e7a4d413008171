import type { GitHttpResponse } from 'isomorphic-git'
import { BodyReader } from '../git/body-reader.ts'
import { concat, decode } from '../git/bytes.ts'
import { BRANCHES, TAGS } from '../git/ref-name.ts'
import { excess, type Limit, MIB, REFS } from '../limits.ts'
import { expectOk, gitHeaders, parseUrl, type Remote, send, UpstreamFault } from './remote.ts'

/** Where a pack can be asked for, and in what terms. */
export interface PackSource {
  /** After any redirect. */
  readonly remote: Remote
  readonly capabilities: readonly string[]
}

export interface Listing extends PackSource {
  /** Branches and tags by full name. `commit` differs from `oid` for an annotated tag. */
  readonly refs: ReadonlyMap<string, { readonly oid: string; readonly commit: string }>
  /** Undefined for an upstream with no branch. */
  readonly defaultBranch: string | undefined
}

const DISCOVERY: string = '/info/refs?service=git-upload-pack'
const MAX_REDIRECTS: number = 3
const LISTING_BYTES: Limit = { name: "an upstream's list of refs", most: 8 * MIB, unit: 'bytes' }

/** Asks the upstream what it holds now. */
export async function listRefs(given: Remote): Promise<Listing> {
  const { remote, response } = await discover(given)
  const bytes = await readListing(remote, response)
  const answer: GitHttpResponse = {
    url: remote.url,
    statusCode: 200,
    statusMessage: 'OK',
    headers: { 'content-type': 'application/x-git-upload-pack-advertisement' },
    body: (async function* () {
      yield bytes
    })(),
  }
  // Loaded on first use, so that an isolate that only answers queries never evaluates it.
  const { getRemoteInfo2 } = await import('./git-library.ts')
  const http = { request: async () => answer }
  const info = await getRemoteInfo2({ http, url: remote.url, protocolVersion: 1 }).catch(() => {
    throw notGit(remote)
  })
  if (!info.refs) throw notGit(remote)

  const served = info.refs.filter(({ ref }) => ref.startsWith(BRANCHES) || ref.startsWith(TAGS))
  const tooMany = excess(REFS, served.length)
  if (tooMany) throw new UpstreamFault('upstream-refused', `${remote.url} is ${tooMany}`)
  if (served.some(({ oid }) => !/^[0-9a-f]{40}$/.test(oid))) throw notGit(remote)
  const refs = new Map(served.map(({ ref, oid, peeled }) => [ref, { oid, commit: peeled ?? oid }]))
  const head = info.refs.find(({ ref }) => ref === 'HEAD')?.target
  const defaultBranch = [head, `${BRANCHES}main`, ...refs.keys()].find(
    (ref) => ref?.startsWith(BRANCHES) && refs.has(ref),
  )
  return { remote, capabilities: Object.keys(info.capabilities), refs, defaultBranch }
}

/** Hosts redirect a renamed repository, or a URL that lacks `.git`. */
async function discover(given: Remote): Promise<{ remote: Remote; response: Response }> {
  let remote = given
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const response = await send(remote.url + DISCOVERY, { headers: gitHeaders(remote) })
    const location = response.headers.get('Location')
    if (response.status < 300 || response.status > 399 || location === null) {
      await expectOk(given, response)
      return { remote, response }
    }
    await response.body?.cancel()
    const next = parseUrl(location, remote.url + DISCOVERY)
    if (next?.origin !== new URL(given.url).origin) {
      const why = 'redirects to another scheme, host or port; give the URL that it has moved to'
      throw new UpstreamFault('upstream-refused', `${given.url} ${why}`)
    }
    if (!next.pathname.endsWith('/info/refs')) throw notGit(given)
    remote = { ...given, url: next.origin + next.pathname.replace(/\/info\/refs$/, '') }
  }
  throw new UpstreamFault('upstream-refused', `${given.url} redirects too many times`)
}

async function readListing(remote: Remote, response: Response): Promise<Uint8Array> {
  if (!response.body || !response.headers.get('Content-Type')?.includes('x-git-upload-pack')) {
    await response.body?.cancel()
    throw notGit(remote)
  }
  const body = new BodyReader(response.body)
  const pieces: Uint8Array[] = []
  while (!(await body.atEnd())) {
    const piece = await body.peek()
    body.skip(piece.length)
    pieces.push(piece)
    const tooLong = excess(LISTING_BYTES, body.position)
    if (tooLong) throw new UpstreamFault('upstream-refused', `${remote.url} is ${tooLong}`)
  }
  const bytes = concat(pieces)
  // isomorphic-git takes a list that stops early for a whole one, which would delete branches.
  const ending = decode(bytes.subarray(-40))
  if (!/(\n|\n0000)0000$/.test(ending) || ending.endsWith('# service=git-upload-pack\n0000')) {
    throw new UpstreamFault('upstream-unreachable', `the refs of ${remote.url} were cut off`)
  }
  return bytes
}

function notGit({ url }: Remote): UpstreamFault {
  const what = "is not a SHA-1 repository that speaks git's smart HTTP"
  return new UpstreamFault('upstream-refused', `${url} ${what}`)
}
