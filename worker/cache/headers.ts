import type { Served, Wishes } from './serve.ts'

/** What a request's `Cache-Control` asks of the cache. */
export function wishesOf({ headers }: Request): Wishes {
  const control = headers.get('Cache-Control')
  if (control === null) return {}
  if (/\bno-store\b/i.test(control)) return { noStore: true }
  if (/\bno-cache\b/i.test(control)) return { maxAgeSeconds: 0 }
  const [, seconds] = /\bmax-age="?(\d+)/i.exec(control) ?? []
  return seconds === undefined ? {} : { maxAgeSeconds: Number(seconds) }
}

/** A browser may keep an answer, but must ask again before it uses it. No shared cache may. */
export function headersOf(served: Served): Record<string, string> {
  const { answer, askedAt, source, durations } = served
  const now = Date.now()
  return {
    ETag: answer.etag,
    'Cache-Control': 'private, no-cache',
    Vary: 'Authorization, Accept, Ledge-Ref',
    'Cache-Status': cacheStatus(served, now),
    'Server-Timing': Object.entries(durations)
      .map(([stage, milliseconds]) => `${stage};dur=${Math.round(milliseconds)}`)
      .join(', '),
    ...('tier' in source && { Age: String(wholeSeconds(now - askedAt)) }),
  }
}

/**
 * For an answer that anyone may have. A CDN may keep it for the time that it has left here, and a
 * browser still asks each time. With no `Age`, that holds whether or not the CDN would subtract one.
 */
export function sharedHeadersOf(served: Served): Record<string, string> {
  const { expiresAt, meaningEnd } = served
  if (meaningEnd === undefined) return headersOf(served)
  const { Age: _alreadyTakenOff, ...headers } = headersOf(served)
  const seconds = wholeSeconds(Math.min(expiresAt, meaningEnd) - Date.now())
  return { ...headers, 'Cache-Control': `public, s-maxage=${seconds}, max-age=0` }
}

/** As RFC 9211 has it. */
function cacheStatus({ source, expiresAt }: Served, now: number): string {
  const ttl = `ttl=${wholeSeconds(expiresAt - now)}`
  if ('tier' in source) return `ledge; hit; ${ttl}; detail=${source.tier}`
  const collapsed = source.isCollapsed ? '; collapsed' : ''
  const stored = source.isStored ? `; stored; ${ttl}` : ''
  return `ledge; fwd=${source.reason}${collapsed}${stored}`
}

function wholeSeconds(milliseconds: number): number {
  return Math.max(0, Math.floor(milliseconds / 1000))
}
