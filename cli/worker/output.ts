import { createInterface } from 'node:readline'
import type { Readable } from 'node:stream'
import { announce } from '../terminal/output.ts'
import { eraseProgress } from '../terminal/progress.ts'

/** The members of a request's line that the command line reads. */
interface RequestLine {
  readonly request_id: string
  readonly method: string
  readonly route: string
  readonly status: number
  readonly code?: string
}

/** workerd reports it as an error, with a native stack, when a client leaves a reply unread. */
const CLIENT_LEFT: RegExp = /^workerd\/server\/.* disconnected: .*Broken pipe$/

export function isRequestLine(line: string): boolean {
  return line.startsWith('{"request_id":')
}

/** Prints what the Worker writes, but for the requests' lines. `listener` hears every line. */
export function relayOutput(
  stdout: Readable,
  stderr: Readable,
  listener: (line: string) => void = () => {},
  translateFrame: (line: string) => string = (line) => line,
): void {
  createInterface(stdout).on('line', (line) => {
    listener(line)
    if (!isRequestLine(line)) announce('log', { line }, line)
  })
  let isAboutLeaving = false
  createInterface(stderr).on('line', (written) => {
    const line = translateFrame(written)
    listener(line)
    isAboutLeaving = CLIENT_LEFT.test(line) || (isAboutLeaving && line.startsWith('stack: '))
    if (isAboutLeaving) return
    eraseProgress()
    console.error(line)
  })
}

/** A short line for a request that failed. Git reports its own, and always starts with a 401. */
export function describeFailure(line: string): string | undefined {
  const { request_id: id, method, route, status, code }: RequestLine = JSON.parse(line)
  if (status < 400 || route.startsWith('/git/') || code === 'unknown-route') return undefined
  // An MCP client asks for a stream each time that it connects, and does without.
  if (status === 405 && route.endsWith('/mcp')) return undefined
  return `${method} ${route}: ${status} ${code} (request ${id})`
}
