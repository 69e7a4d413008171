import type { Verdict } from '../registry/index.ts'
import { Problem, registryUnavailable } from './problem.ts'
import { unknownProject } from './target.ts'

/** What the registry answered. Its refusal is thrown as a `Problem`. */
export async function granted<T>(project: string, asked: Promise<Verdict<T>>): Promise<T> {
  const verdict = await asked.catch(registryUnavailable)
  if ('value' in verdict) return verdict.value
  const { code, message } = verdict.refused
  if (code === 'unknown-project') throw unknownProject(project)
  throw new Problem(code === 'no-rollback' ? 400 : 404, code, message)
}
