import { once } from 'node:events'
import { Readable } from 'node:stream'
import { expect, onTestFinished, test, vi } from 'vitest'
import { describeFailure, relayOutput } from '../../cli/worker/output.ts'

test("a client that hangs up is not reported, and workerd's other errors are", async () => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => printed.mockRestore())
  const place = 'workerd/server/server.c++:5351: error:'
  const left = [`${place} e = io.c++:186: disconnected: ::write(fd): Broken pipe`, 'stack: a@1']
  const other = [`${place} e = failed: disk full`, 'stack: a@2']
  const stderr = Readable.from([[...left, ...other, ''].join('\n')])
  relayOutput(Readable.from([]), stderr)
  await once(stderr, 'end')
  expect(printed.mock.calls.flat()).toEqual(other)
})

test('nor is the stream that an MCP client asks for', () => {
  const said = (route: string, status: number) =>
    describeFailure(JSON.stringify({ request_id: 'a', method: 'GET', route, status, code: 'b' }))
  expect(said('/v1/projects/:project/mcp', 405)).toBeUndefined()
  expect(said('/v1/projects/:project/mcp', 403)).toContain('403')
  expect(said('/v1/projects/:project/sql', 405)).toContain('405')
})
