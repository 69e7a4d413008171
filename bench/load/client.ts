import { isDeepStrictEqual } from 'node:util'
import { messageOf } from '../../cli/failure.ts'
import type { Changes } from './changes.ts'
import { type Reply, type Sender, send } from './http.ts'
import type { Question } from './shop.ts'

export interface Client extends Sender {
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

/** The answer must be this tenant's, and show every push and build that was done before it was asked. */
export async function ask(client: Client, question: Question, changes: Changes): Promise<Outcome> {
  const { pushedFactor, builtBatch } = changes
  const started = performance.now()
  const reply = await send(client, 'query', JSON.stringify(question.body)).catch(
    (error: unknown): Reply => ({ status: 0, headers: {}, text: messageOf(error) }),
  )
  const { status, headers, text } = reply
  const milliseconds = performance.now() - started
  if (status !== 200) return { source: 'Failed', milliseconds, fault: `${status} ${text}` }

  const outcome = { source: sourceOf(String(headers['cache-status'])), milliseconds }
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
