import { type HistoryEntry, readHistory, rollBack, setProduction } from '../registry/index.ts'
import type { Call } from './env.ts'
import { readBodyAs } from './request/json.ts'
import { projectBody, rollbackBody } from './request/shapes.ts'
import { expirePointers, requestedRef } from './target.ts'
import { granted } from './verdict.ts'

export async function answerVersions(call: Call, project: string): Promise<Response> {
  const history = await granted(project, readHistory(call.env, project, requestedRef(call)))
  return Response.json({ versions: history.map(describe) })
}

export async function answerRollback(call: Call, project: string): Promise<Response> {
  const { version } = await readBodyAs(call.request, rollbackBody())
  const entry = await granted(project, rollBack(call.env, project, requestedRef(call), version))
  expirePointers(project)
  return Response.json({ ref: entry.ref, ...describe(entry) })
}

export async function answerProjectChange(call: Call, project: string): Promise<Response> {
  const { production_branch: wanted } = await readBodyAs(call.request, projectBody())
  const branch = await granted(project, setProduction(call.env, project, wanted))
  expirePointers(project)
  return Response.json({ name: project, production_branch: branch })
}

function describe(entry: HistoryEntry): object {
  const { version, commit, message, authorName, authorEmail, cause, stored } = entry
  return {
    version,
    commit,
    message: message.trimEnd(),
    author: `${authorName} <${authorEmail}>`,
    deployed_at: new Date(entry.deployedAt).toISOString(),
    cause,
    stored,
  }
}
