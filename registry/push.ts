import { type DeployResult, deploy, type Workspace } from './deploy.ts'
import type { BodyReader } from './git/body-reader.ts'
import type { PushRequest, PushResult } from './git/receive-pack.ts'
import { shortName, TAGS } from './git/ref-name.ts'
import { unpack } from './git/unpack.ts'
import { summarizePreview } from './preview-summary.ts'
import { Records } from './records.ts'
import { Refusal } from './refusal.ts'

/** Further previews of one push get the diff's URL alone. */
const MAX_SUMMARIES: number = 5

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
  const messages = [...result.messages, ...(await announce(workspace, result, origin))]
  return { rejected: result.rejected, messages }
}

async function announce(
  workspace: Workspace,
  { moved, published }: DeployResult,
  origin: string,
): Promise<string[]> {
  const records = new Records(workspace.storage)
  const record = records.project()
  if (!record) return []
  const pointers = records.pointers(record)
  const production = pointers.environments.find(({ ref }) => ref === pointers.production)
  const api = `${origin}/v1/projects/${workspace.project}`
  const lines: string[] = []
  let previews = 0
  for (const [ref, target] of moved) {
    if (!target?.deployment) continue
    const { version } = target.deployment
    const name = shortName(ref)
    const inUrl = encodeURIComponent(name)
    const role = ref === record.production ? 'production' : ref.startsWith(TAGS) ? 'tag' : 'preview'
    lines.push(
      `Deployed ${name} (${role}) as version ${version}`,
      `  ${api}/catalog${role === 'production' ? '' : `?ref=${inUrl}`}`,
    )
    if (role !== 'preview' || !production) continue
    const summary =
      ++previews <= MAX_SUMMARIES ? await summarizePreview(workspace, production, version) : []
    lines.push(
      ...summary.map((line) => `  ${line}`),
      `  ${api}/diff?from=${encodeURIComponent(production.ref)}&to=${inUrl}&values=true`,
    )
  }
  if (!published) {
    lines.push('warning: the push is stored, but queries do not see it yet. Ledge keeps trying.')
  }
  return lines
}
