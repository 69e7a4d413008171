import type { Deployment, Environment } from '../../client/api.ts'
import { readOneArgument } from '../command.ts'
import { DEPLOYMENT_FLAGS, DEPLOYMENT_HELP, openRemote, refOf } from '../remote/deployment.ts'
import { print, printJson } from '../terminal/output.ts'
import { renderTable } from '../terminal/table.ts'

const HELP: string = `Usage: ledge envs [branch] [flags]

Lists each branch with the version that it serves. With a branch: what it has served, newest first.

${DEPLOYMENT_HELP}`

export async function run(args: readonly string[]): Promise<number> {
  const { flags, argument } = readOneArgument(args, DEPLOYMENT_FLAGS, 'branch')
  if (flags.help) return print(HELP).then(() => 0)
  const ref = refOf(argument, flags.ref)
  const { client } = await openRemote(flags)
  if (ref === undefined) {
    const environments = await client.environments()
    await (flags.json ? printJson({ environments }) : print(environmentTable(environments)))
  } else {
    const versions = await client.versions({ ref })
    await (flags.json ? printJson({ versions }) : print(historyTable(versions)))
  }
  return 0
}

function environmentTable(environments: readonly Environment[]): string {
  return renderTable({
    headings: ['branch', 'role', 'version', 'commit'],
    rows: environments.map(({ ref, production, version, commit }) => [
      ref,
      production ? { text: 'production', style: 'green' } : 'preview',
      version,
      commit.slice(0, 7),
    ]),
  })
}

function historyTable(versions: readonly Deployment[]): string {
  return renderTable({
    headings: ['deployed', 'version', 'commit', 'cause', 'author', 'message'],
    rows: versions.map(({ deployed_at, version, stored, commit, cause, author, message }) => [
      deployed_at.replace(/\.\d+Z$/, 'Z'),
      stored ? version : { text: `${version} (removed)`, style: 'dim' },
      commit.slice(0, 7),
      cause,
      author,
      message.split('\n')[0] ?? '',
    ]),
  })
}
