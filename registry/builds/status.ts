import { isViewBehind } from './agenda.ts'
import type { Ledger } from './ledger.ts'
import type { Plan, PlannedModel } from './plan.ts'
import { viewKey } from './reconcile.ts'

export interface BuildStatus {
  readonly name: string
  readonly buildId: string
  /** The table that queries read, as SQL can use it. Null while the model runs inline. */
  readonly table: string | null
  readonly status: 'pending' | 'running' | 'ready' | 'failed'
  readonly rows: number | null
  readonly builtAt: number | null
  /** Why the last run failed. */
  readonly error: string | null
  /** What is amiss though no run of this model failed, such as a view that was left alone. */
  readonly warning: string | null
  /** The warehouse has yet to be asked whether it still has the table. */
  readonly isDoubted?: boolean
}

/** With neither, only what is missing is built. */
export interface BuildRequest {
  readonly refresh?: boolean
  /** A refresh that also rebuilds incremental tables from nothing. */
  readonly full?: boolean
}

/** In order of name. Each depends on its build id alone, and not on the branch that asks. */
export function statusesOf(ledger: Ledger, { models }: Plan): BuildStatus[] {
  /** For each model that is failing or is held back, the name of the one that failed. */
  const culprits = new Map<string, string>()
  const statuses = models.map((model): BuildStatus => {
    const { name, buildId } = model
    const { run, demand, failure } = ledger.builds.get(buildId) ?? {}
    const table = ledger.readable(buildId)
    const view = viewStatus(ledger, model)
    const culprit = demand && model.upstream.map((it) => culprits.get(it.name)).find(Boolean)
    if (failure?.retryAt || culprit) culprits.set(name, culprit || name)

    let status: BuildStatus['status'] = 'ready'
    if (run && !run.unheard) status = 'running'
    else if (failure?.retryAt) status = 'failed'
    else if (demand || run || !table) status = 'pending'
    else if (view.isMoving) status = 'running'
    return {
      name,
      buildId,
      table: table?.quoted ?? null,
      status,
      rows: table?.rows ?? null,
      builtAt: table?.builtAt ?? null,
      error: failure?.message ?? null,
      warning: culprit ? `held back, since the build of ${culprit} failed` : (view.warning ?? null),
      isDoubted: ledger.summary.doubted || ledger.summary.looking,
    }
  })
  return byName(statuses)
}

/** For a tag or a version's id, which reads no table. */
export function inlineStatuses({ models }: Plan): BuildStatus[] {
  const nothing = { table: null, rows: null, builtAt: null, error: null }
  const warning = 'only branches have tables, so here this model runs inline'
  return byName(
    models.map(({ name, buildId }) => ({ name, buildId, status: 'pending', ...nothing, warning })),
  )
}

function viewStatus(ledger: Ledger, model: PlannedModel): { isMoving?: boolean; warning?: string } {
  const view = ledger.views.get(viewKey(model) ?? '')
  if (!view || ledger.builds.get(model.buildId)?.use !== 'production') return {}
  const { name } = view.relation
  if (view.buildId !== model.buildId) return { warning: `another model has the view ${name}` }
  if (view.failure) return { warning: `the view ${name} was not moved: ${view.failure.message}` }
  return { isMoving: isViewBehind(ledger, view), warning: view.warning }
}

function byName(statuses: BuildStatus[]): BuildStatus[] {
  return statuses.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
}
