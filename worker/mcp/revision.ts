// Which revision of the protocol a request speaks, and whether its headers agree with its body.

import { shortened } from '../../compiler/wording.ts'
import { base64Text } from '../base64.ts'
import { isObject, type Message, RpcError } from './message.ts'

/** Before 2026, a client began with `initialize`. Since then, each request describes itself. */
export type Era = 'handshake' | 'per-request'

const CURRENT: string = '2026-07-28'
const LAST_WITH_HANDSHAKE: string = '2025-11-25'
const WITH_HANDSHAKE: readonly string[] = [LAST_WITH_HANDSHAKE, '2025-06-18', '2025-03-26']
export const REVISIONS: readonly string[] = [CURRENT, ...WITH_HANDSHAKE]

const REVISION_HEADER: string = 'MCP-Protocol-Version'
const REVISION_KEY: string = 'io.modelcontextprotocol/protocolVersion'
const CAPABILITIES_KEY: string = 'io.modelcontextprotocol/clientCapabilities'
const LONGEST_QUOTED: number = 100

/** What `initialize` answers. */
export function agreedRevision(asked: unknown): string {
  return WITH_HANDSHAKE.find((revision) => revision === asked) ?? LAST_WITH_HANDSHAKE
}

export function eraOf({ method, params }: Message, headers: Headers): Era {
  const meta = isObject(params._meta) ? params._meta : {}
  const stated = meta[REVISION_KEY]
  if (stated === undefined && method === 'initialize') return 'handshake'
  if (typeof stated === 'string') checkHeader(REVISION_HEADER, headers.get(REVISION_HEADER), stated)

  const revision = headers.get(REVISION_HEADER)
  if (revision !== null && !REVISIONS.includes(revision)) {
    const message = `the revision ${quoted(revision)} is not supported; use ${REVISIONS.join(', ')}`
    const data = { supported: REVISIONS, requested: revision }
    throw new RpcError(400, 'unknown-revision', message, data)
  }
  if (revision !== CURRENT && method !== 'server/discover') return 'handshake'

  if (typeof stated !== 'string' || !isObject(meta[CAPABILITIES_KEY])) {
    const message = `"params._meta" must hold "${REVISION_KEY}" and "${CAPABILITIES_KEY}"`
    throw new RpcError(400, 'bad-params', message)
  }
  checkHeader('Mcp-Method', headers.get('Mcp-Method'), method)
  if (method === 'tools/call' && typeof params.name === 'string') {
    checkHeader('Mcp-Name', decoded(headers.get('Mcp-Name')), params.name)
  }
  return 'per-request'
}

/** A proxy may have let the request through on the strength of its headers alone. */
function checkHeader(name: string, given: string | null, inBody: string): void {
  if (given === inBody) return
  const fault = given === null ? 'is missing' : `is ${quoted(given)}`
  const message = `the header ${name} ${fault}, but the body says ${quoted(inBody)}`
  throw new RpcError(400, 'header-mismatch', message)
}

function decoded(header: string | null): string | null {
  const [, base64] = /^=\?base64\?(.*)\?=$/.exec(header ?? '') ?? []
  if (base64 === undefined) return header
  const text = base64Text(base64)
  if (text !== undefined) return text
  throw new RpcError(400, 'header-mismatch', 'the header Mcp-Name is not valid Base64')
}

export function quoted(text: string): string {
  return JSON.stringify(shortened(text, LONGEST_QUOTED))
}
