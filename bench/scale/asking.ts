import assert from 'node:assert/strict'
import { Agent, type IncomingMessage, request } from 'node:http'
import { text } from 'node:stream/consumers'

export interface Answer {
  readonly version: string
  readonly rows: readonly Readonly<Record<string, unknown>>[]
  /** From `Cache-Status`. */
  readonly isHit: boolean
}

export interface Endpoint {
  readonly origin: string
  readonly token: string
}

export const NO_STORE: Readonly<Record<string, string>> = { 'cache-control': 'no-store' }

/** Closes an idle connection before workerd does. */
const agent: Agent = new Agent({ keepAlive: true, timeout: 2000 })

/** With Node's `http`, since `fetch` costs more than a cached answer does and would hide it. */
export async function ask(
  { origin, token }: Endpoint,
  project: string,
  body: object | string,
  headers: Readonly<Record<string, string>> = {},
): Promise<Answer> {
  const options = {
    agent,
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, ...headers },
  }
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(`${origin}/v1/projects/${project}/query`, options, resolve)
      .on('error', reject)
      .end(typeof body === 'string' ? body : JSON.stringify(body))
  })
  const answer = await text(response)
  assert.equal(response.statusCode, 200, answer)
  const { version, rows } = JSON.parse(answer)
  return { version, rows, isHit: String(response.headers['cache-status']).includes('hit') }
}

/** Compares with the rows of `scaleProject`'s query, worked out from how its tables are filled. */
export function assertScaleRows({ rows }: Answer, factor: number = 1): void {
  const expected = [0, 1, 2].map((category) => {
    const numbers = Array.from({ length: 12 }, (_, index) => index + 1)
    const own = numbers.filter((n) => (1 + (n % 4)) % 3 === category)
    const revenue = own.reduce((sum, n) => sum + (1 + (n % 5)) * n * 1.25 * factor, 0)
    return [`Category ${category}`, revenue, own.reduce((sum, n) => sum + 1 + (n % 5), 0)]
  })
  assert.deepEqual(rows.map(Object.values).sort(), expected)
}

/** `scaleProject`'s query, on another of its datasets. It has the same rows. */
export function areaQuery(area: number): object {
  const [parent, child] = [`item_${area * 10}`, `item_${area * 10 + 1}`]
  return {
    dataset: `area_${area}`,
    dimensions: [`${parent}.category`],
    measures: [`${child}.revenue`, `${child}.units`],
  }
}
