import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './checkout.ts'
import type { Command } from './command.ts'
import { Failure } from './failure.ts'
import { Lifetime } from './lifetime.ts'
import { reportAsJson, reportError } from './report.ts'
import { endProgress } from './terminal/progress.ts'

interface Listing {
  readonly summary: string
  /** On demand, so that one command never pays for another's imports. */
  load(): Promise<{ readonly run: Command }>
}

const COMMANDS: ReadonlyMap<string, Listing> = new Map([
  [
    'init',
    {
      summary: "Write models for a warehouse's tables",
      load: () => import('./commands/init.ts'),
    },
  ],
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
  [
    'test',
    {
      summary: "Run a folder's model tests",
      load: () => import('./commands/test.ts'),
    },
  ],
  [
    'query',
    {
      summary: 'Run a query, and print its rows or its SQL',
      load: () => import('./commands/query.ts'),
    },
  ],
  [
    'diff',
    {
      summary: 'List how a branch differs from production',
      load: () => import('./commands/diff.ts'),
    },
  ],
  [
    'build',
    {
      summary: 'Build the persisted tables, and wait for them',
      load: () => import('./commands/build.ts'),
    },
  ],
  [
    'envs',
    {
      summary: 'List the branches, or what one of them has served',
      load: () => import('./commands/envs.ts'),
    },
  ],
  [
    'rollback',
    {
      summary: 'Serve an earlier version again',
      load: () => import('./commands/rollback.ts'),
    },
  ],
  [
    'token',
    {
      summary: 'Sign a token for an app or a person',
      load: () => import('./commands/token.ts'),
    },
  ],
  [
    'types',
    {
      summary: "Write a project's TypeScript types for the client",
      load: () => import('./commands/types.ts'),
    },
  ],
  [
    'lsp',
    {
      summary: 'Run the language server for AML, which an editor starts',
      load: () => import('./commands/lsp.ts'),
    },
  ],
])

const HELP: string = `Usage: ledge <command> [flags]

${Array.from(COMMANDS, ([name, { summary }]) => `  ${name.padEnd(10)}${summary}`).join('\n')}

ledge help <command> lists a command's flags, and ledge --version prints the release.`

const ARGS: readonly string[] = process.argv.slice(2)
const IS_JSON: boolean = ARGS.includes('--json')

async function dispatch([name, ...args]: readonly string[], lifetime: Lifetime): Promise<number> {
  if (name === undefined || ['help', '--help', '-h'].includes(name)) {
    const topic = args.find((arg) => !arg.startsWith('-'))
    if (topic !== undefined) return dispatch([topic, '--help'], lifetime)
    console.log(HELP)
    return 0
  }
  if (['version', '--version', '-v'].includes(name)) {
    const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
    console.log(IS_JSON ? JSON.stringify({ version }) : version)
    return 0
  }
  const listing = COMMANDS.get(name)
  if (listing === undefined) {
    const names = [...COMMANDS.keys()].join(', ')
    if (name.startsWith('-')) throw new Failure(`the command comes before ${name}: one of ${names}`)
    throw new Failure(`there is no command "${name}"; there are ${names}`)
  }
  return (await listing.load()).run(args, lifetime)
}

async function statusOf(lifetime: Lifetime): Promise<number> {
  const interrupted = lifetime.interrupted.then((status) => ({ status }))
  try {
    const end = await Promise.race([dispatch(ARGS, lifetime), interrupted])
    if (typeof end === 'number') return end
    endProgress()
    if (IS_JSON && end.status !== 0) {
      reportAsJson({ code: 'interrupted', message: 'the command was interrupted' })
    }
    return end.status
  } catch (error) {
    reportError(error, IS_JSON)
    return 1
  }
}

const lifetime: Lifetime = new Lifetime()
await lifetime.exit(await statusOf(lifetime))
