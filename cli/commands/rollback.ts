import { readOneArgument } from '../command.ts'
import { DEPLOYMENT_FLAGS, DEPLOYMENT_HELP, openRemote } from '../remote/deployment.ts'
import { print, printJson } from '../terminal/output.ts'
import { harmlessLines } from '../terminal/text.ts'

const HELP: string = `Usage: ledge rollback [version] [flags]

Has production, or the branch that --ref names, serve a version that it has served before.
With no version: the one before. ledge envs <branch> lists them.
The git branch does not move, so the next push deploys as usual.

${DEPLOYMENT_HELP}`

export async function run(args: readonly string[]): Promise<number> {
  const { flags, argument } = readOneArgument(args, DEPLOYMENT_FLAGS, 'version')
  if (flags.help) return print(HELP).then(() => 0)
  const { client, project } = await openRemote(flags)
  const served = await client.rollback({ version: argument })
  const { ref, version, commit, message } = served
  const text = `${ref} of ${project} now serves version ${version}
  from commit ${commit.slice(0, 7)}: ${message.split('\n')[0]}
The git branch has not moved, so the next push deploys as usual.`
  await (flags.json ? printJson(served) : print(harmlessLines(text)))
  return 0
}
