// MCP over Streamable HTTP, with no session: one JSON-RPC message in, and at most one out.
import type { Caller } from '../access.ts'
import type { Call } from '../env.ts'
import { readBody } from '../request/body.ts'
import type { Target } from '../target.ts'
import { type Message, RpcError, readMessage } from './message.ts'
import { resultOf } from './methods.ts'
import { checkOrigin } from './origin.ts'
import { eraOf } from './revision.ts'

export async function answerMcp(call: Call, target: Target, caller: Caller): Promise<Response> {
  checkOrigin(call)
  const text = await readBody(call.request, '')
  const headers = new Headers()
  let message: Message | undefined
  try {
    message = readMessage(text)
    // With no session, there is nothing that a notification could change.
    if (message.id === undefined) return new Response(null, { status: 202 })
    const era = eraOf(message, call.request.headers)
    const result = await resultOf(message, era, { call, target, caller, headers })
    return Response.json({ jsonrpc: '2.0', id: message.id, result }, { headers })
  } catch (error) {
    if (!(error instanceof RpcError)) throw error
    if (call.notes) call.notes.code = error.kind
    const { code, status, data } = error
    const body = { jsonrpc: '2.0', id: message?.id, error: { code, message: error.message, data } }
    return Response.json(body, { status })
  }
}
