import { rowWriter } from '../compiler/api/rows.ts'
import { eachAtMost } from '../compiler/concurrency.ts'
import { type Change, type DiffSide, diffVersions } from '../compiler/diff.ts'
import type { StructuredQuery } from '../compiler/query.ts'
import { WarehouseError } from '../warehouse/warehouse.ts'
import { type Caller, visibleDatasets } from './access.ts'
import { partLoader } from './edge/stored.ts'
import type { Call } from './env.ts'
import { Problem, problemOf } from './problem.ts'
import { parameter } from './request/parameters.ts'
import { planQuery, runPlan } from './run.ts'
import { openTarget, type Target } from './target.ts'

/** Each measure takes two queries, and a request may wait on six at once. */
const MOST_MEASURES: number = 200
const MEASURES_AT_ONCE: number = 3

export async function answerDiff(call: Call, project: string, caller: Caller): Promise<Response> {
  const withValues = flag(call.url, 'values')
  const [fromRef, toRef] = [parameter(call.url, 'from'), parameter(call.url, 'to')]
  if (toRef === undefined) {
    throw new Problem(400, 'bad-ref', '"to" is missing; name a branch, a tag or a version')
  }
  const from = await openTarget(call, caller, project, 'preview', fromRef)
  const to = await openTarget(call, caller, project, 'preview', toRef)
  const changes = await diffVersions(sideOf(call, from), sideOf(call, to))

  const values = withValues ? await valuesOf(call, changes, from, to) : new Map<Change, string>()
  // The totals are written as text, so that they keep every digit.
  const items = changes.map(
    (change) => `${JSON.stringify(change).slice(0, -1)}${values.get(change) ?? ''}}`,
  )
  const body = `{"from":"${from.version}","to":"${to.version}","changes":[${items.join(',')}]}`
  return new Response(body, { headers: { 'Content-Type': 'application/json' } })
}

function sideOf(call: Call, { project, manifest, viewer }: Target): DiffSide {
  const datasets = visibleDatasets(viewer, manifest.datasets)
  return { manifest: { ...manifest, datasets }, loadPart: partLoader(call, project) }
}

/** For each measure, its further members as JSON. */
async function valuesOf(
  call: Call,
  changes: readonly Change[],
  from: Target,
  to: Target,
): Promise<Map<Change, string>> {
  const measures = changes.filter(({ role }) => role === 'measure')
  // Changed measures come first, since theirs are the totals that a reviewer compares.
  measures.sort((a, b) => Number(b.kind === 'changed') - Number(a.kind === 'changed'))
  const skipped = JSON.stringify(`totals are computed for ${MOST_MEASURES} measures at most`)
  const values = new Map(
    measures.slice(MOST_MEASURES).map((it) => [it, `,"after_error":${skipped}`]),
  )
  const now = Date.now()
  await eachAtMost(MEASURES_AT_ONCE, measures.slice(0, MOST_MEASURES), async (change) => {
    const members = await Promise.all([
      change.kind === 'added' ? '' : total(call, from, change, 'before', now),
      change.kind === 'removed' ? '' : total(call, to, change, 'after', now),
    ])
    values.set(change, members.join(''))
  })
  return values
}

async function total(
  call: Call,
  target: Target,
  { dataset, model, field }: Change,
  name: 'before' | 'after',
  now: number,
): Promise<string> {
  const isUnique = target.manifest.datasets.filter((it) => it.name === dataset).length === 1
  const query: StructuredQuery = {
    form: 'structured',
    dataset,
    model: isUnique ? undefined : model,
    measures: [{ name, field: field ?? '' }],
    dimensions: [],
    filters: [],
    order: [],
    pivot: [],
    limit: 1,
    offset: 0,
  }
  const failure = (reason: string): string => `,"${name}_error":${JSON.stringify(reason)}`
  try {
    const { statement, rows } = await runPlan(call, await planQuery(call, target, query, now))
    const [row = [null]] = rows
    return `,${rowWriter(statement.columns, statement.timezone)(row).slice(1, -1)}`
  } catch (error) {
    const isOwn =
      error instanceof Problem && (error.extras.diagnostics || error.code === 'warehouse-failed')
    if (isOwn) return failure(error.message)
    // One measure's fault leaves the others their totals, but a warehouse that is down has none.
    if (error instanceof WarehouseError && error.fault !== 'unreachable') {
      return failure(problemOf(error, target.viewer.isExempt ? 'all' : 'statement').message)
    }
    throw error
  }
}

function flag(url: URL, name: string): boolean {
  const value = parameter(url, name) ?? 'false'
  if (value === 'true' || value === 'false') return value === 'true'
  throw new Problem(400, 'bad-value', `"${name}" must be true or false`)
}
