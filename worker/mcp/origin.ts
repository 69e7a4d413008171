import type { Call } from '../env.ts'
import { Problem } from '../problem.ts'

const LOOPBACK: RegExp = /^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/

/**
 * The protocol asks for this, against DNS rebinding. A page that has pointed its own name at the
 * Worker looks like the Worker's own page, so that origin counts only over https.
 */
export function checkOrigin({ request, url, env }: Call): void {
  const origin = request.headers.get('Origin')?.toLowerCase()
  if (origin === undefined || LOOPBACK.test(origin)) return
  if (origin === url.origin && url.protocol === 'https:') return
  const listed = (env.LEDGE_MCP_ORIGINS ?? '').toLowerCase().split(/[\s,]+/)
  if (listed.some((each) => each === '*' || each === origin || each === `${origin}/`)) return
  const detail = `a page from ${origin} may not use MCP here; add its origin to LEDGE_MCP_ORIGINS`
  throw new Problem(403, 'forbidden', detail)
}
