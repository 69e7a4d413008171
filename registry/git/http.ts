import type { Service } from './advertise.ts'

export type GitRoute =
  | { readonly kind: 'discovery' | 'call'; readonly service: Service }
  | { readonly kind: 'refused'; readonly status: number; readonly message: string }

const SERVICES: readonly Service[] = ['git-upload-pack', 'git-receive-pack']
const GZIP: readonly string[] = ['gzip', 'x-gzip']

export function routeGit({ url, method, headers }: Request): GitRoute {
  const { pathname, searchParams } = new URL(url)
  if (method === 'GET' && pathname.endsWith('/info/refs')) {
    const service = SERVICES.find((name) => name === searchParams.get('service'))
    if (service) return { kind: 'discovery', service }
    return refused(400, "Only git's smart HTTP protocol is served.")
  }
  const service = SERVICES.find((name) => pathname.endsWith(`/${name}`))
  if (!service || method !== 'POST') {
    return refused(404, 'This is a git remote: use it with `git clone` or `git push`.')
  }
  // No web page can send this type unasked, with a password that the browser remembers.
  const type = `application/x-${service}-request`
  if (headers.get('Content-Type') !== type) return refused(415, `The body must be ${type}.`)
  if (!['identity', ...GZIP].includes(headers.get('Content-Encoding') ?? 'identity')) {
    return refused(415, 'The body must be plain or gzip.')
  }
  return { kind: 'call', service }
}

function refused(status: number, message: string): GitRoute {
  return { kind: 'refused', status, message }
}

/** Git compresses the longer requests of a fetch, and the runtime leaves them so. */
export function openBody({ body, headers }: Request): ReadableStream<Uint8Array> {
  const stream = body ?? new Blob([]).stream()
  const compressed = GZIP.includes(headers.get('Content-Encoding') ?? '')
  return compressed ? stream.pipeThrough(new DecompressionStream('gzip')) : stream
}

export function streamOf(pieces: AsyncGenerator<Uint8Array>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await pieces.next()
      if (done) controller.close()
      else controller.enqueue(value)
    },
    async cancel(): Promise<void> {
      await pieces.return(undefined)
    },
  })
}

export function gitResponse(type: string, body: BodyInit | null): Response {
  return new Response(body, {
    headers: { 'Content-Type': `application/x-${type}`, 'Cache-Control': 'no-store' },
  })
}

/** Git shows an error's body only if it is plain text. */
export function textResponse(status: number, message: string): Response {
  return new Response(`${message}\n`, {
    status,
    headers: { 'Content-Type': 'text/plain; charset=utf-8', 'Cache-Control': 'no-store' },
  })
}
