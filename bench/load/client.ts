import { isDeepStrictEqual } from 'node:util'
import { type Changes, PROJECT } from './changes.ts'
import type { Question } from './shop.ts'

const PATIENCE_MS: number = 30_000

export interface Client {
  readonly origin: string
  readonly token: string
  readonly tenant: number
}

export interface Outcome {
  /** Where the answer came from, in words for the table. */
  readonly source: string
  readonly milliseconds: number
  readonly fault?: string
}

interface Body {
  readonly version: string
  readonly rows: readonly Readonly<Record<string, number>>[]
}

export function send({ origin, token }: Omit<Client, 'tenant'>, body: string): Promise<Response> {
  return fetch(`${origin}/v1/projects/${PROJECT}/query`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body,
    signal: AbortSignal.timeout(PATIENCE_MS),
  })
}

/** The answer must be this tenant's, and show every push and build that was done before it was asked. */
export async function ask(client: Client, question: Question, changes: Changes): Promise<Outcome> {
  const { pushedFactor, builtBatch } = changes
  const started = performance.now()
  let response: Response
  let text: string
  try {
    response = await send(client, JSON.stringify(question.body))
    text = await response.text()
  } catch (error) {
    const fault = `no answer: ${error instanceof Error ? (error.cause ?? error) : error}`
    return { source: 'Failed', milliseconds: performance.now() - started, fault }
  }
  const milliseconds = performance.now() - started
  if (!response.ok) return { source: 'Failed', milliseconds, fault: `${response.status} ${text}` }

  const outcome = { source: sourceOf(response.headers.get('cache-status') ?? ''), milliseconds }
  const { version, rows }: Body = JSON.parse(text)
  const factor = await changes.factorOf(version)
  if (factor === undefined || factor < pushedFactor) {
    return { ...outcome, fault: `version ${factor} answered after the push of ${pushedFactor}` }
  }
  const got = rows.map((row) => Object.values(row))
  const { tenant } = client
  for (let batch = builtBatch; batch <= changes.writtenBatch; batch++) {
    if (isDeepStrictEqual(got, question.rows({ tenant, factor, batch }))) return outcome
  }
  const state = JSON.stringify({ tenant, factor, builtBatch })
  return { ...outcome, fault: `wrong rows for ${state}: ${text.slice(0, 400)}` }
}

function sourceOf(status: string): string {
  if (status.includes('; hit')) return 'From the cache'
  return status.includes('; collapsed') ? "From another request's trip" : 'From the warehouse'
}
