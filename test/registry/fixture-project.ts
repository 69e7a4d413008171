import { expect, vi } from 'vitest'
import type { ProbedRemote } from './probed-remote.ts'
import type { Project } from './remote.ts'

// Released fixtures were made from this table and these models, so only add to them.

export const TABLE = `CREATE TABLE sales (id integer PRIMARY KEY, amount integer);
  INSERT INTO sales VALUES (1, 10), (2, 20), (3, 40)`

/** Both languages' `total` is the sum of the amounts, times `factor`. */
export const models = (factor: number) => ({
  'shop.aml': `Model sales {
  type: 'table'
  data_source_name: 'warehouse'
  table_name: 'public.sales'
  dimension id { type: 'number' primary_key: true }
  dimension amount { type: 'number' }
}
Dataset shop {
  data_source_name: 'warehouse'
  models: [sales]
  relationships: []
  metric total { type: 'number' definition: @aql sum(sales.amount) * ${factor} ;; }
}
`,
  'kept.malloy': `#@ persist name=kept
source: kept is warehouse.table('public.sales') extend {
  measure: total is amount.sum() * ${factor}
}
`,
  'ledge.json': '{ "schedule": "0 3 1 1 *" }',
  'till.malloy': `source: till is warehouse.table('public.sales') extend {
  measure: total is amount.sum() * ${factor}
}
`,
})

/** Waits until `kept` is answered from its table. */
export function expectBuilt(project: Project) {
  return vi.waitFor(async () => {
    const { json } = await project.api('/query', { body: { dataset: 'kept', measures: ['total'] } })
    expect(json.tables).toHaveLength(1)
  }, 10_000)
}

/** `main` has served the factors 1, 2 and 3, `v1` tags the first, and `feat/a` has 4. */
export async function makeFixture(remote: ProbedRemote) {
  const project = await remote.project('fixture')
  for (const factor of [1, 2, 3, 4]) {
    await project.commit(models(factor), `Multiply by ${factor}`)
    if (factor === 1) await project.git('tag', '-a', '-m', 'First', 'v1')
    const branch = factor === 4 ? 'feat/a' : 'main'
    await project.git('push', '--tags', 'origin', `HEAD:refs/heads/${branch}`)
  }
  await expectBuilt(project)
  await vi.waitFor(async () => {
    const { registry } = await remote.probe('dump', { project: project.name })
    expect(Object.keys(registry.values)).not.toContain('job/build')
  }, 10_000)
  return remote.probe('dump', { project: project.name })
}
