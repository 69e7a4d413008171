import { createScanner } from 'jsonc-parser'

const CODES = {
  syntax: -32700,
  'bad-message': -32600,
  'unknown-method': -32601,
  'bad-params': -32602,
  'header-mismatch': -32020,
  'unknown-revision': -32022,
} as const

/** A mistake of the client program. The mistakes of a tool's caller are tool results. */
export class RpcError extends Error {
  readonly kind: keyof typeof CODES
  readonly code: number
  readonly status: number
  readonly data: unknown

  constructor(status: number, kind: RpcError['kind'], message: string, data?: unknown) {
    super(message)
    this.kind = kind
    this.code = CODES[kind]
    this.status = status
    this.data = data
  }
}

export type JsonObject = Readonly<Record<string, unknown>>

export interface Message {
  /** Absent in a notification. */
  readonly id: string | number | undefined
  readonly method: string
  readonly params: JsonObject
  /** The whole message, as it was sent. */
  readonly text: string
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

export function readMessage(text: string): Message {
  const body = parse(text)
  if (Array.isArray(body)) throw invalid('a batch is not supported; send one message a request')
  if (!isObject(body) || body.jsonrpc !== '2.0') {
    throw invalid('the body must be a JSON-RPC message: an object with "jsonrpc": "2.0"')
  }
  const { id, method } = body
  const params = body.params ?? {}
  if (typeof method !== 'string') throw invalid('"method" must be a string')
  if (!isObject(params)) throw invalid('"params" must be an object')
  if (id === undefined || isId(id)) return { id, method, params, text }
  throw invalid('"id" must be a string, or a whole number within ±2^53')
}

function isId(id: unknown): id is string | number {
  return typeof id === 'string' || Number.isSafeInteger(id)
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new RpcError(400, 'syntax', 'the body is not valid JSON')
  }
}

function invalid(message: string): RpcError {
  return new RpcError(400, 'bad-message', message)
}

/** A tool call's arguments as they were written, since `JSON.parse` rounds long numbers. */
export function argumentsOf({ text, params }: Message): string {
  if (params.arguments === undefined || params.arguments === null) return '{}'
  return memberText(memberText(text, 'params'), 'arguments')
}

/** `object` is valid JSON. Of repeated keys the last counts, as it does for `JSON.parse`. */
function memberText(object: string, name: string): string {
  const scanner = createScanner(object, true)
  let [depth, start, key, lastValue, found] = [0, 0, '', '', '']
  while (scanner.getPosition() < object.length) {
    scanner.scan()
    const offset = scanner.getTokenOffset()
    const sign = object.charAt(offset)
    if (depth === 1 && sign === ':') [key, start] = [lastValue, offset + 1]
    if (depth === 1 && (sign === ',' || sign === '}') && key === name) {
      found = object.slice(start, offset)
    }
    if (sign === '{' || sign === '[') depth++
    if (sign === '}' || sign === ']') depth--
    lastValue = scanner.getTokenValue()
  }
  return found.trim()
}
