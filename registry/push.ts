import { type DeployResult, deploy, type Workspace } from './deploy.ts'
import type { BodyReader } from './git/body-reader.ts'
import type { PushRequest, PushResult } from './git/receive-pack.ts'
import { shortName, TAGS } from './git/ref-name.ts'
import { unpack } from './git/unpack.ts'
import { Records } from './records.ts'
import { Refusal } from './refusal.ts'

/** Takes a push's pack from `body`, deploys it, and words the outcome for the pusher. */
export async function push(
  workspace: Workspace,
  request: PushRequest,
  body: BodyReader,
  origin: string,
): Promise<PushResult> {
  const { updates, capabilities, fromShallowClone } = request
  try {
    if (updates.some(({ to }) => to)) await unpack(body, workspace.objects, fromShallowClone)
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    return {
      unpackError: error.message,
      rejected: new Map(updates.map(({ ref }) => [ref, 'the pack was refused'])),
      messages: [error.describe()],
    }
  }
  const atomic = capabilities.has('atomic')
  const result = await deploy(workspace, { updates, atomic, cause: 'push' })
  const messages = [...result.messages, ...announce(workspace, result, origin)]
  return { rejected: result.rejected, messages }
}

function* announce(
  { project, storage }: Workspace,
  { moved, published }: DeployResult,
  origin: string,
): Generator<string> {
  const production = new Records(storage).project()?.production
  const catalog = `${origin}/v1/projects/${project}/catalog`
  for (const [ref, target] of moved) {
    if (!target?.deployment) continue
    const name = shortName(ref)
    const role = ref === production ? 'production' : ref.startsWith(TAGS) ? 'tag' : 'preview'
    yield `Deployed ${name} (${role}) as version ${target.deployment.version}`
    yield `  ${ref === production ? catalog : `${catalog}?ref=${encodeURIComponent(name)}`}`
  }
  if (!published) {
    yield 'warning: the push is stored, but queries do not see it yet. Ledge keeps trying.'
  }
}
