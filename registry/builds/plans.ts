// Keeps a plan for each version that a branch serves, so that decisions need no `await`.
import type { PersistedModel } from '../../compiler/persistence.ts'
import { parseManifest, parsePersisted } from '../../compiler/version.ts'
import { readStored, type StoredKind } from '../bucket.ts'
import type { ProjectEnv } from '../env.ts'
import { Records } from '../records.ts'
import { isCurrent, type Plan, planModels } from './plan.ts'
import { Shelf } from './shelf.ts'

export function storedPlans(storage: DurableObjectStorage): Shelf<Plan> {
  return new Shelf<Plan>(storage.kv, 'builds/plan/')
}

export function isPlanCurrent(env: ProjectEnv, plan: Plan | undefined): plan is Plan {
  return plan?.models.every(({ connection }) => isCurrent(env, connection)) ?? false
}

/** Stores the plans that are lacking, including those of branches that move meanwhile. */
export async function loadPlans(storage: DurableObjectStorage, env: ProjectEnv): Promise<void> {
  const records = new Records(storage)
  for (;;) {
    const project = records.project()
    if (!project) return
    const known = storedPlans(storage)
    const versions = new Set(records.persistingBranches().map(({ version }) => version))
    const lacking = [...versions].filter((version) => !isPlanCurrent(env, known.get(version)))
    if (lacking.length === 0) return
    const made = await Promise.all(lacking.map((version) => readPlan(env, project.name, version)))
    const plans = storedPlans(storage)
    for (const plan of made) plans.set(plan.version, plan)
    plans.save()
    // The pointers may have gone out without these versions' tables, or with another warehouse's.
    records.advance(records.project()?.lastObject ?? 0)
  }
}

export async function readPlan(env: ProjectEnv, project: string, version: string): Promise<Plan> {
  const { settings, persisted } = parseManifest(await read(env, project, 'versions', version))
  const models = persisted ? await readModels(env, project, persisted) : []
  return {
    version,
    part: persisted ?? '',
    zone: settings.timezone,
    models: await planModels(env, project, settings, models),
  }
}

export async function readModels(
  env: ProjectEnv,
  project: string,
  part: string,
): Promise<readonly PersistedModel[]> {
  return parsePersisted(await read(env, project, 'parts', part))
}

async function read(
  env: ProjectEnv,
  project: string,
  kind: StoredKind,
  hash: string,
): Promise<string> {
  const text = await readStored(env, project, kind, hash)
  if (text === undefined) throw new Error(`R2 lacks ${hash} among the ${kind} of ${project}`)
  return text
}
