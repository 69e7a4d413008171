import { listProjects } from '../registry/index.ts'
import { type Caller, mayKnowOf } from './access.ts'
import type { Call } from './env.ts'
import { registryUnavailable } from './problem.ts'
import { currentPointers } from './target.ts'

export async function answerProjects(
  { env }: Call,
  _project: string,
  caller: Caller,
): Promise<Response> {
  const all = await listProjects(env).catch(registryUnavailable)
  const names = all.filter((name) => mayKnowOf(caller, name))
  return Response.json({ projects: names.map((name) => ({ name })) })
}

export async function answerEnvironments(call: Call, project: string): Promise<Response> {
  const { environments, production } = await currentPointers(call, project)
  return Response.json({
    environments: environments.map(({ ref, commit, version }) => ({
      ref,
      commit,
      version,
      production: ref === production,
    })),
  })
}
