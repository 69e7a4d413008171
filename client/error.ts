import type { Diagnostic } from './api.ts'

interface Details {
  readonly diagnostics?: readonly Diagnostic[]
  readonly requestId?: string
  readonly retryAfter?: number
  readonly cause?: unknown
}

/** Any failure but a token function's own, and a cancellation, which rejects with its reason. */
export class LedgeError extends Error {
  override readonly name: string = 'LedgeError'
  /** The HTTP status, or 0 when no answer came. */
  readonly status: number
  /** The API's code, or one of the client's own, such as `network` or `unsafe-number`. */
  readonly code: string
  readonly diagnostics: readonly Diagnostic[]
  /** Finds the request in the Worker's log. */
  readonly requestId: string | undefined
  /** In seconds. */
  readonly retryAfter: number | undefined

  constructor(status: number, code: string, message: string, details: Details = {}) {
    super(message, { cause: details.cause })
    this.status = status
    this.code = code
    this.diagnostics = details.diagnostics ?? []
    this.requestId = details.requestId
    this.retryAfter = details.retryAfter
  }
}
