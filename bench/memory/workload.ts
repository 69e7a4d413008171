import assert from 'node:assert/strict'
import { areaQuery, ask, assertScaleRows, NO_STORE } from '../scale/asking.ts'
import { modelFiles } from '../scale/one-dataset.ts'
import { amlModel, scaleProject } from '../scale/project.ts'
import type { Remote } from '../scale/remote.ts'
import { ORDINARY } from './answer-shapes.ts'

export const MODELS: number = 1000
const PROJECT: string = 'peak'
const QUERIES: number = 300
const ROWS: number = 100_000

const { tables, query } = scaleProject(MODELS)

export const WORKLOAD_TABLES: readonly string[] = [...tables, `CREATE VIEW wide AS ${ORDINARY}`]

const WIDE_COLUMNS: Readonly<Record<string, readonly string[]>> = {
  number: ['order_number', 'customer_number', 'quantity_sold', 'gross_revenue', 'gross_margin'],
  text: ['customer_name', 'customer_country', 'product_name', 'order_status'],
  datetime: ['ordered_at'],
}

export interface Layout {
  readonly name: string
  readonly files: Readonly<Record<string, string>>
  readonly datasets: number
}

/** The steps by name. They run in order in one isolate, so each has what the others left behind. */
export function workloadOf(remote: Remote, layout: Layout): Map<string, () => Promise<unknown>> {
  async function askMany(headers: Record<string, string>, isHit: boolean): Promise<void> {
    for (let index = 0; index < QUERIES; index++) {
      const answer = await ask(remote, PROJECT, { ...query, limit: 100 + index }, headers)
      assert.equal(answer.isHit, isHit)
      assertScaleRows(answer, 2)
    }
  }
  async function askEachDataset(): Promise<void> {
    for (let area = 0; area < layout.datasets; area++) {
      assertScaleRows(await ask(remote, PROJECT, areaQuery(area), NO_STORE))
    }
  }
  async function askWide(): Promise<void> {
    const dimensions = Object.values(WIDE_COLUMNS).flatMap((it) => it.map((name) => `wide.${name}`))
    const { rows } = await ask(remote, PROJECT, { dataset: 'wide_area', dimensions, limit: ROWS })
    assert.equal(rows.length, ROWS)
  }
  // With no measure, the planner looks through the whole dataset for a model that links the two.
  async function askSiblings(): Promise<void> {
    const dimensions = ['item_3.category', 'item_4.status']
    const { rows } = await ask(remote, PROJECT, { dataset: 'area_0', dimensions })
    assert.equal(rows.length, 3 * 2)
  }
  const push = (files: Record<string, string>): Promise<string> => remote.push(PROJECT, files)
  return new Map<string, () => Promise<unknown>>([
    ['A push of 1,000 models', () => push({ ...layout.files, 'wide.aml': wideDataset() })],
    ['A query on each dataset', askEachDataset],
    ['A push of one file', () => push(Object.fromEntries([amlModel(1, 2)]))],
    [`${QUERIES} new queries, whose answers are kept`, () => askMany({}, false)],
    ['The same from the cache', () => askMany({}, true)],
    ['An answer of 100,000 rows', askWide],
    ['A push that changes every model', () => push(modelFiles(MODELS, 3))],
    ['Dimensions of two branches, with no measure', askSiblings],
  ])
}

function wideDataset(): string {
  const dimensions = Object.entries(WIDE_COLUMNS).flatMap(([type, names]) =>
    names.map((name) => `  dimension ${name} { type: '${type}' }\n`),
  )
  return `Model wide {
  type: 'table'
  data_source_name: 'warehouse'
  table_name: 'public.wide'
${dimensions.join('')}}

Dataset wide_area {
  data_source_name: 'warehouse'
  models: [wide]
  relationships: []
}
`
}
