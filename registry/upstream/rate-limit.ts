import { decode } from '../git/bytes.ts'

const USUAL_WAIT_MS: number = 60_000
const LONGEST_WAIT_MS: number = 3_600_000
const BODY_WAIT_MS: number = 5000

/**
 * When the host will take calls again, if this answer is its rate limit. GitHub may say so with a
 * 403, and may ban a caller that does not wait. The body is used up.
 */
export async function rateLimitEnd(response: Response): Promise<number | undefined> {
  const { status, headers } = response
  const words = await startOf(response)
  if (status !== 403 && status !== 429) return undefined
  const now = Date.now()
  const seconds = (name: string): number => Number.parseInt(headers.get(name) ?? '', 10)
  const isUsedUp = seconds('X-RateLimit-Remaining') === 0
  const stated = [
    now + seconds('Retry-After') * 1000,
    isUsedUp ? seconds('X-RateLimit-Reset') * 1000 : Number.NaN,
  ].find(Number.isFinite)
  if (stated !== undefined) return Math.min(stated, now + LONGEST_WAIT_MS)
  return status === 429 || /rate limit/i.test(words) ? now + USUAL_WAIT_MS : undefined
}

async function startOf({ body }: Response): Promise<string> {
  if (body === null) return ''
  const reader = body.getReader()
  const leave = (): Promise<void> => reader.cancel().catch(() => {})
  const timer = setTimeout(leave, BODY_WAIT_MS)
  const first = await reader.read().catch(() => undefined)
  clearTimeout(timer)
  await leave()
  return first?.value ? decode(first.value) : ''
}
