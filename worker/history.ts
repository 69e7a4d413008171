import type * as z from 'zod'
import { readShape } from '../compiler/shape.ts'
import {
  type HistoryEntry,
  readHistory,
  rollBack,
  setProduction,
  type Verdict,
} from '../registry/index.ts'
import type { Call } from './env.ts'
import { mistakes, Problem, registryUnavailable } from './problem.ts'
import { readBody } from './request/body.ts'
import { projectBody, rollbackBody } from './request/shapes.ts'
import { expirePointers, requestedRef, unknownProject } from './target.ts'

export async function answerVersions(call: Call, project: string): Promise<Response> {
  const history = await granted(project, readHistory(call.env, project, requestedRef(call)))
  return Response.json({ versions: history.map(describe) })
}

export async function answerRollback(call: Call, project: string): Promise<Response> {
  const { version } = await bodyOf(call, rollbackBody())
  const entry = await granted(project, rollBack(call.env, project, requestedRef(call), version))
  expirePointers(project)
  return Response.json({ ref: entry.ref, ...describe(entry) })
}

export async function answerProjectChange(call: Call, project: string): Promise<Response> {
  const { production_branch: wanted } = await bodyOf(call, projectBody())
  const branch = await granted(project, setProduction(call.env, project, wanted))
  expirePointers(project)
  return Response.json({ name: project, production_branch: branch })
}

export async function bodyOf<T>(
  { request }: Call,
  schema: z.ZodType<T>,
  ifEmpty?: string,
): Promise<T> {
  const body = readShape({ path: 'body', text: await readBody(request, ifEmpty) }, () => schema)
  if (!body.ok) throw mistakes(body.diagnostics)
  return body.value
}

export async function granted<T>(project: string, asked: Promise<Verdict<T>>): Promise<T> {
  const verdict = await asked.catch(registryUnavailable)
  if ('value' in verdict) return verdict.value
  const { code, message } = verdict.refused
  if (code === 'unknown-project') throw unknownProject(project)
  throw new Problem(code === 'no-rollback' ? 400 : 404, code, message)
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
