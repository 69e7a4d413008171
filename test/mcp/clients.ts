import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { Client as OldClient } from '@modelcontextprotocol/sdk/client/index.js'
import { StreamableHTTPClientTransport as OldTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js'
import { expect } from 'vitest'

const INFO = { name: 'test', version: '1' }

/** The official client of each generation. */
export const GENERATIONS = {
  '2026-07-28': () => ({
    client: new Client(INFO, { versionNegotiation: { mode: 'auto' } }),
    Transport: StreamableHTTPClientTransport,
  }),
  '2025-11-25': () => ({ client: new OldClient(INFO), Transport: OldTransport }),
}

export async function connect(url: string, token?: string, generation = '2026-07-28') {
  const { client, Transport } = GENERATIONS[generation]()
  const headers = token === undefined ? {} : { Authorization: `Bearer ${token}` }
  const transport = new Transport(new URL(url), { requestInit: { headers } })
  await client.connect(transport)

  async function call(name: string, args: object = {}) {
    const { content, structuredContent, isError } = await client.callTool({ name, arguments: args })
    const [{ text }] = content
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(40_000)
    return { text, data: structuredContent, isError: isError === true }
  }
  /** What a call gives, which must fail or succeed as `isError` says. */
  const outcome = (isError: boolean) => async (name: string, args?: object) => {
    const result = await call(name, args)
    expect(result.isError, result.text).toBe(isError)
    return result.data
  }
  const ask = outcome(false)

  /** Follows `next_offset` to the end. */
  async function pages(name: string, args: object) {
    const all = [await ask(name, args)]
    while (all.at(-1).truncated)
      all.push(await ask(name, { ...args, offset: all.at(-1).next_offset }))
    return all
  }
  return { client, transport, call, ask, mistake: outcome(true), pages }
}
