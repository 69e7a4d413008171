import { readFlagsAlone } from '../command.ts'
import type { Lifetime } from '../lifetime.ts'
import { serve } from '../lsp/server.ts'
import { note, print } from '../terminal/output.ts'

const HELP: string = `Usage: ledge lsp [flags]

Runs the language server for AML and AQL. An editor starts it, and talks to it on stdin and stdout.
It asks no warehouse, so tables, columns and SQL are not checked.

  --stdio                Accepted because editors pass it; there is no other transport
  --clientProcessId PID  End when this process does
  --help                 Show this`

const FLAGS = {
  stdio: { type: 'boolean' },
  // The protocol's library reads it from the command line by itself.
  clientProcessId: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const

export async function run(args: readonly string[], lifetime: Lifetime): Promise<number> {
  if (readFlagsAlone(args, FLAGS).help) return print(HELP).then(() => 0)
  if (process.stdin.isTTY) note('ledge lsp is waiting for an editor on stdin. Ctrl-C ends it.')
  lifetime.isServer = true
  return serve(process.stdin, process.stdout)
}
