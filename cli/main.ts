import type { Command } from './command.ts'
import { Failure } from './failure.ts'
import { Lifetime } from './lifetime.ts'

interface Listing {
  readonly summary: string
  /** On demand, so that one command never pays for another's imports. */
  load(): Promise<{ readonly run: Command }>
}

const COMMANDS: ReadonlyMap<string, Listing> = new Map([
  [
    'dev',
    {
      summary: 'Run Ledge on this machine, and deploy a folder of models on every save',
      load: () => import('./commands/dev.ts'),
    },
  ],
  [
    'check',
    {
      summary: 'Compile a folder of models without deploying it',
      load: () => import('./commands/check.ts'),
    },
  ],
])

const HELP: string = `Usage: ledge <command> [flags]

${Array.from(COMMANDS, ([name, { summary }]) => `  ${name.padEnd(8)}${summary}`).join('\n')}

ledge <command> --help lists a command's flags.`

async function dispatch([name, ...args]: readonly string[], lifetime: Lifetime): Promise<number> {
  if (name === undefined || ['help', '--help', '-h'].includes(name)) {
    console.log(HELP)
    return 0
  }
  const listing = COMMANDS.get(name)
  if (listing === undefined) {
    throw new Failure(`there is no command "${name}"; there are ${[...COMMANDS.keys()].join(', ')}`)
  }
  return (await listing.load()).run(args, lifetime)
}

function report(error: unknown): number {
  // A system error names its cause and its path. Anything else is our bug, and keeps its stack.
  const isPlain = error instanceof Failure || (error instanceof Error && 'syscall' in error)
  console.error(isPlain ? `ledge: ${error.message}` : error)
  return 1
}

const lifetime: Lifetime = new Lifetime()
await lifetime.exit(
  await Promise.race([dispatch(process.argv.slice(2), lifetime), lifetime.interrupted]).catch(
    report,
  ),
)
